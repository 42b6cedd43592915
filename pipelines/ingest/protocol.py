"""What each kind of record must be able to do, so that `load` can treat them alike."""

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

    def validate(self, validator: Validator, frames: Sequence[F]) -> list[Verdict]:
        """Return the verdict on each frame."""

    def store(self, db: Connection, file_id: int, frame: F, verdict: Verdict, due: Flags) -> Flags:
        """Return which rows are not known to be duplicates, after storing the valid ones that are
        `due`.

        A row that contradicts its own file is quarantined in the verdict. Other files come into it
        afterwards, in `standing/`.
        """

    def streams(self, frame: F) -> list[str]:
        """Return the names of its channels, lanes or series of counts."""

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        """Take out the records of files that are about to be read again."""


def row_columns(frame: Frame) -> Columns:
    """Return the columns for the rules that every kind of record has."""
    return {
        "row_is_whole": frame.whole,
        "time_is_readable": frame.time_readable,
        "time_is_settled": frame.time_settled,
        "clock_is_plausible": frame.clock_faults,
    }
