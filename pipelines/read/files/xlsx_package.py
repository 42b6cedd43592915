"""An xlsx file as a package: its limits, and how openpyxl opens it."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from pipelines.read.files import limits
from pipelines.read.files.content import Content
from pipelines.read.files.errors import UnreadableError, damage_in

# Unlike a sheet, the table of all texts is held in memory whole.
MOST_TEXT_BYTES = 128 * 2**20


def is_workbook(content: Content, size_bytes: int) -> bool:
    """Return whether a zip file is a workbook. Raises UnreadableError for one that is too large."""
    with content.seekable() as stream, damage_in("archive"), zipfile.ZipFile(stream) as packed:
        sizes = {part.filename: part.file_size for part in packed.infolist()}
    if "xl/workbook.xml" not in sizes:
        if "[Content_Types].xml" in sizes or "META-INF/manifest.xml" in sizes:
            raise UnreadableError("this document is no xlsx workbook; save it as xlsx or CSV")
        return False
    limits.check_unpacked(sum(sizes.values()), size_bytes)
    if any(size > MOST_TEXT_BYTES for name, size in sizes.items() if "worksheets/" not in name):
        raise UnreadableError(
            f"it has over {MOST_TEXT_BYTES // 2**20} MB besides its sheets; save it as CSV"
        )
    return True


def loaded(stream: IO[bytes]) -> Any:
    """Return the workbook for reading, with the saved value of each formula."""
    from openpyxl import load_workbook

    return quietly(load_workbook, stream, read_only=True, data_only=True, keep_links=False)


@contextmanager
def opened(content: Content) -> Iterator[Any]:
    """Yield the workbook. Any error within counts as damage to it."""
    with content.seekable() as stream, damage_in("workbook"):
        workbook = loaded(stream)
        try:
            yield workbook
        finally:
            workbook.close()


def quietly(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Return what the work gives, without the warnings of openpyxl on styles and extensions."""
    with warnings.catch_warnings(action="ignore"):
        return work(*arguments, **options)
