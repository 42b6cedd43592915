"""A file that is named on the command line, or the members of one."""

from pathlib import Path

from pipelines.read.files.content import contents
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from schemas.suggestions import suggest
from service.errors import CommandError, UsageError


def files_in(path: Path, member: str | None, sheet: str | None) -> dict[str, RecordFile]:
    """Return the file or its members, by the names that messages call them."""
    try:
        by_name = contents(path)
        if member is not None:
            inside = {c.member.filename: c for c in by_name.values() if c.member}
            if member not in inside:
                raise UsageError(f"{path} has no member '{member}'; {suggest(member, inside)}")
            by_name = {member: inside[member]}
        return {
            f"{path}/{name}" if name else str(path): RecordFile(
                content, content.size(), sheet=sheet
            )
            for name, content in by_name.items()
        }
    except UnreadableError as error:
        raise CommandError(f"{path}: {error}") from None
