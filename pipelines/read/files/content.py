"""The bytes of a record file, which may lie inside a gzip or zip file. Nothing is extracted."""

import gzip
import io
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError, damage_in

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
PIECE_BYTES = 2**20
LONGEST_NAME = 500
_GZIP = b"\x1f\x8b"
# Office files are zip files too, and are read or rejected as a whole.
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}


class Stream:
    """A file's unpacked bytes. It reads forwards only, and holds them to the limits."""

    def __init__(self, data: IO[bytes] | gzip.GzipFile, packed: IO[bytes] | None) -> None:
        self._data, self._packed = data, packed
        self._packed_start = packed.tell() if packed else 0
        self.position = 0

    @property
    def is_packed(self) -> bool:
        return self._packed is not None

    def read(self, size: int) -> bytes:
        """Return up to so many further bytes."""
        if self._packed is None:
            piece = self._data.read(size)
        else:
            with damage_in("archive"):
                piece = self._data.read(size)
            used = abs(self._packed.tell() - self._packed_start)
            limits.check_unpacked(self.position + len(piece), used)
        self.position += len(piece)
        return piece

    def pieces(self, end: int, piece_bytes: int = PIECE_BYTES) -> Iterator[bytes]:
        """Yield the bytes up to the position `end`, a piece at a time."""
        while piece := self.read(min(piece_bytes, max(end - self.position, 0))):
            yield piece

    def skip_to(self, position: int) -> None:
        """Move forward to this position."""
        if self._packed is None:
            self.position = self._data.seek(position)
        for _ in self.pieces(position):
            pass


@dataclass(frozen=True)
class Content:
    """A file, or one `member` of a zip file. Either may be packed with gzip.

    With its unpacked `data` at hand, the disk is not read.
    """

    path: Path
    member: zipfile.ZipInfo | None = None
    data: bytes | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        """The member's own name, and then the archive's. Either may say when a record starts."""
        return (
            f"{PurePosixPath(self.member.filename).name} {self.path.name}"
            if self.member
            else self.path.name
        )

    @contextmanager
    def open(self) -> Iterator[Stream]:
        """Yield the content as a stream, unpacked."""
        if self.data is not None:
            yield Stream(io.BytesIO(self.data), None)
            return
        with ExitStack() as stack:
            file = data = stack.enter_context(self.path.open("rb"))
            unpacked: IO[bytes] = data
            with damage_in("archive"):
                if self.member:
                    if self.member.flag_bits & 1:
                        raise UnreadableError("it is encrypted; pack it without a password")
                    archive = stack.enter_context(zipfile.ZipFile(file))
                    unpacked = stack.enter_context(archive.open(self.member))
                is_gzip = unpacked.read(2) == _GZIP
                unpacked.seek(0)
            if is_gzip:
                yield Stream(stack.enter_context(gzip.GzipFile(fileobj=unpacked)), file)
            else:
                yield Stream(unpacked, file if self.member else None)

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """Yield the content as a file that can seek. What is packed goes to a temporary file."""
        if self.data is not None:
            yield io.BytesIO(self.data)
            return
        with (
            self.open() as stream,
            tempfile.TemporaryFile() if stream.is_packed else self.path.open("rb") as file,
        ):
            while stream.is_packed and (piece := stream.read(PIECE_BYTES)):
                file.write(piece)
            file.seek(0)
            yield file

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Yield a path to the content. What is packed or in memory goes to a temporary file."""
        with self.open() as stream:
            if self.data is None and not stream.is_packed:
                yield self.path
                return
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "unpacked")
                with path.open("wb") as file:
                    file.writelines(stream.pieces(2 * limits.MOST_UNPACKED_BYTES))
                yield path

    def size(self) -> int:
        """Return the unpacked size in bytes. An archive is read through, which finds any damage."""
        if self.member:
            limits.check_unpacked(self.member.file_size, self.member.compress_size)
        with self.open() as stream:
            if not stream.is_packed:
                return self.path.stat().st_size
            stream.skip_to(2 * limits.MOST_UNPACKED_BYTES)
            return stream.position


def contents(path: Path) -> dict[str, Content]:
    """Return what a file holds: itself under the name "", or each of a zip file's several
    members.
    """
    with path.open("rb") as file:
        if file.read(4) not in ZIP:
            return {"": Content(path)}
        with damage_in("archive"), zipfile.ZipFile(file) as archive:
            listed = archive.infolist()
    if _OFFICE_PARTS & {member.filename for member in listed}:
        return {"": Content(path)}
    members = sorted(filter(_is_a_file, listed), key=lambda member: member.filename)
    if not members:
        raise UnreadableError("the archive holds no file")
    if len(members) > limits.MOST_MEMBERS:
        raise UnreadableError(f"the archive holds more than {limits.MOST_MEMBERS:,} files")
    limits.check_unpacked(sum(member.file_size for member in members), path.stat().st_size)
    if len(members) == 1:
        return {"": Content(path, members[0])}
    by_name = {member.filename: Content(path, member) for member in members}
    if len(by_name) < len(members) or max(map(len, by_name)) > LONGEST_NAME:
        raise UnreadableError(
            "the archive holds two files of one name, or a name that is too long; unpack it"
        )
    return by_name


def _is_a_file(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    return bool(parts) and not (member.is_dir() or parts[-1].startswith(".") or "__MACOSX" in parts)
