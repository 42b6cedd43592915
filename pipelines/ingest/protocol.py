"""What each kind of record must be able to do, so that `loading` can treat them alike."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from pipelines.ingest.small_files import Read
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres.database import Connection
from schemas.frames import Frame
from spanlife._arrays import Flags

F = TypeVar("F", bound=Frame)


class Loader(Protocol[F]):
    read: Read[F]

    def validate(self, validator: Validator, frames: Sequence[F]) -> list[Verdict]: ...

    def store(self, db: Connection, file_id: int, frame: F, verdict: Verdict, due: Flags) -> Flags:
        """Store the valid rows that are `due`, and say which are not known to be duplicates.

        A row that contradicts its own file is refused in the verdict. Other files come into it
        afterwards, in `standing/`.
        """

    def streams(self, frame: F) -> list[str]:
        """The names of its channels, lanes or series of counts."""

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        """Take out the records of files that are about to be read again."""


def row_columns(frame: Frame) -> Columns:
    """The columns for the rules that every kind of record has."""
    return {
        "row_is_whole": frame.whole,
        "time_is_readable": frame.time_readable,
        "time_is_settled": frame.time_settled,
        "clock_is_plausible": frame.clock_faults,
    }
