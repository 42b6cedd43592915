"""Which of a source's files need reading, and from which line."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from pipelines.postgres.database import Connection
from pipelines.read.files.content import Content, contents
from pipelines.read.files.errors import UnreadableError
from pipelines.read.formats.growth import APPENDED, REWRITTEN
from pipelines.runtime import slow_imports

# After each such piece, hashing waits its turn for the GIL.
HASHED_AT_ONCE = 2**24
_UNCHANGED = """
    SELECT path, signature FROM files
    WHERE source_id = %(source)s AND replaced_at IS NULL AND (withdrawn_at IS NOT NULL
        OR reading_hash = %(reading)s AND (reason IS NULL OR status = 'duplicate'))
"""
# Those at these paths, the members of zip files at them, and those that may have been moved.
_OTHERS = """
    SELECT *, replaced_at IS NOT NULL AND EXISTS (
        SELECT FROM files later JOIN corrections c ON c.file_id = later.id
        WHERE (later.source_id, later.path) = (f.source_id, f.path) AND f.id = ANY(c.earlier_ids)
          AND NOT isempty(c.changed)) AS corrected
    FROM files f
    WHERE source_id = %(source)s AND (reading_hash <> %(reading)s OR id IN (
        SELECT named.id FROM unnest(%(names)s::text[]) AS name
        JOIN files named ON named.source_id = %(source)s AND named.replaced_at IS NULL
            AND named.path >= name AND named.path < name || '0'))
    ORDER BY id
"""


@dataclass(frozen=True)
class Job:
    """A file to read. With a `file_id` it is known; with `after_line` it has only grown."""

    name: str
    content: Content
    signature: str = ""
    size: int = 0
    sha256: str = ""
    file_id: int | None = None
    after_line: int = 0
    holds_records: bool = False
    replaces_id: int | None = None
    error: Exception | None = None


@dataclass
class Plan:
    """What to read. `again` are read once the records of `unload_ids` are out, all or nothing."""

    again: list[Job] = field(default_factory=list)
    unload_ids: list[int] = field(default_factory=list)
    new: list[Job] = field(default_factory=list)
    still_rejected: list[tuple[str, str]] = field(default_factory=list)
    still_withdrawn: list[str] = field(default_factory=list)


def possibly_changed(
    db: Connection, source_id: int, reading: str, present: dict[str, str]
) -> dict[str, str]:
    """Return the files that need a closer look: all but those that were loaded as they are."""
    # Of years of files, nearly all are as they were, and only their names come back.
    unchanged = dict(db.execute(_UNCHANGED, {"source": source_id, "reading": reading}).fetchall())
    return {name: path for name, path in present.items() if not _is(path, unchanged.get(name))}


def plan(
    db: Connection,
    source_id: int,
    reading: str,
    present: dict[str, str],
    by_name: bool,
    on_file: Callable[[], None] = lambda: None,
) -> Plan:
    """Return which files to read, and from which line.

    With `by_name`, a file's name is part of what it says, so equal content is no copy.
    """
    known = {"source": source_id, "reading": reading}
    if not (present := possibly_changed(db, source_id, reading, present)):
        return Plan()
    rows = db.execute(_OTHERS, known | {"names": [*present]}).fetchall()
    at_path = {row.path: row for row in rows if row.replaced_at is None}
    # A file that was moved or renamed is read again through the one that has its content now.
    outdated = defaultdict(list)
    for row in rows:
        # A copy must not take the place of what is withdrawn or corrected.
        keeps_its_place = row.withdrawn_at or row.corrected
        if _holds_records(row) and row.reading_hash != reading and not keeps_its_place:
            outdated[row.sha256].append(row.id)
    planned = Plan()
    for name, path in present.items():
        on_file()
        for stored_name, job in _jobs(db, name, Path(path), at_path, reading).items():
            if job is None:
                row = at_path[stored_name]
                if row.withdrawn_at:
                    if row.name_withdrawn and not _is(path, row.signature):
                        planned.still_withdrawn.append(stored_name)
                elif row.reason and row.status != "duplicate":
                    planned.still_rejected.append((stored_name, row.reason))
                continue
            starts_over = job.holds_records and not job.after_line and not job.error
            unload = [job.file_id] if starts_over and job.file_id else []
            unload += [] if by_name else outdated.get(job.sha256, [])
            planned.unload_ids += unload
            (planned.again if unload else planned.new).append(job)
    # In the order of their arrival, so that each record goes to the same file as before.
    planned.again.sort(key=lambda job: job.file_id or float("inf"))
    return planned


def _jobs(
    db: Connection, name: str, path: Path, at_path: dict[str, Any], reading: str
) -> dict[str, Job | None]:
    """By name, for a file or for each member of a zip file. None stands for nothing to do."""

    def attempt(job: Job, work: Callable[[Job], dict[str, Job | None]]) -> dict[str, Job | None]:
        row = at_path.get(job.name)
        if row and row.name_withdrawn:
            return {job.name: None}
        try:
            job = replace(job, signature=job.signature or signature_of(path))
            if row and (row.signature, row.reading_hash) == (job.signature, reading):
                return {job.name: None}
            return work(job)
        except FileNotFoundError:
            return {}
        except (OSError, UnreadableError) as error:
            if row and row.withdrawn_at:
                return {job.name: None}
            return {job.name: replace(_known(job, row), error=error)}

    def examine(job: Job) -> dict[str, Job | None]:
        return {job.name: _job(db, job, at_path.get(job.name), reading)}

    def unpack(job: Job) -> dict[str, Job | None]:
        members = contents(path)
        if "" in members:
            return examine(replace(job, content=members[""]))
        if name in at_path:
            db.execute("UPDATE files SET replaced_at = now() WHERE id = %s", [at_path[name].id])
        parts = (
            Job(f"{name}/{member}", content, job.signature) for member, content in members.items()
        )
        return {key: outcome for part in parts for key, outcome in attempt(part, examine).items()}

    return attempt(Job(name, Content(path)), unpack)


def _holds_records(row: Any) -> bool:
    """A copy does, unless the first release passed it over or it was read under another name."""
    return bool(row.status == "loaded" or (row.status == "duplicate" and row.complete))


def _known(job: Job, row: Any) -> Job:
    return replace(job, file_id=row.id, holds_records=_holds_records(row)) if row else job


def _job(db: Connection, job: Job, row: Any, reading: str) -> Job | None:
    size = job.content.size()
    hashed = partial(_sha256, job.content, size)
    # A new file is sure to be loaded, and a large one takes as long to hash as that to import.
    is_long = row is None and size > HASHED_AT_ONCE
    sha256 = slow_imports.during(hashed, "pipelines.ingest.load") if is_long else hashed()
    job = replace(job, size=size, sha256=sha256)
    if row is None:
        return job
    same_reading = row.reading_hash == reading
    if same_reading and job.sha256 == row.sha256 and row.signature and not row.reason:
        db.execute("UPDATE files SET signature = %s WHERE id = %s", [job.signature, row.id])
        return None
    if row.status == "rejected" and not row.withdrawn_at:
        return _known(job, row)
    if size < row.size_bytes or _sha256(job.content, row.size_bytes) != row.sha256:
        return replace(job, replaces_id=row.id)
    if row.withdrawn_at:
        return None
    resumes = (
        same_reading
        and _holds_records(row)
        and not row.joins_rows
        and _rows_stand(job.content, row)
    )
    return replace(_known(job, row), after_line=row.last_line if resumes else 0)


def _is(path: str, signature: str | None) -> bool:
    try:
        return bool(signature) and signature_of(path) == signature
    except OSError:
        return False


def signature_of(path: Path | str) -> str:
    """Return a file's size and times, which change whenever it is written."""
    status = os.stat(path)  # noqa: PTH116
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _sha256(content: Content, size: int) -> str:
    checksum = hashlib.sha256()
    with content.open() as stream:
        for piece in stream.pieces(size, HASHED_AT_ONCE):
            checksum.update(piece)
    return checksum.hexdigest()


def _rows_stand(content: Content, row: Any) -> bool:
    """Whether growth leaves the rows that were read as they are. If not, the file starts over.

    A last line that looked whole may not have been, and a TDMS channel may catch up on the others.
    """
    if row.unfinished is not None or row.format in APPENDED | REWRITTEN:
        return row.format not in REWRITTEN
    with content.open() as stream:
        stream.skip_to(max(row.size_bytes - 2, 0))
        before, after = stream.read(min(row.size_bytes, 2)), stream.read(1)
    return before.rstrip(b"\0").endswith((b"\n", b"\r")) or after in (b"\n", b"\r", b"")


def is_untouched(job: Job) -> bool:
    """Return whether the file has not been written since the job was planned."""
    return signature_of(job.content.path) == job.signature


def is_intact(job: Job) -> bool:
    """Return whether the bytes that were read are those that were hashed.

    More may have followed.
    """
    return is_untouched(job) or _sha256(job.content, job.size) == job.sha256
