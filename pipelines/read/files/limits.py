"""What no real record file exceeds. A file that does is rejected before it costs time or memory."""

from pipelines.read.files.errors import UnreadableError

LONGEST_LINE_BYTES = 2**20
MOST_COLUMNS = 10_000
MOST_MEMBERS = 100_000
MOST_UNPACKED_BYTES = 64 * 2**30
# Records pack by 3 to 30 times. Below the allowance, even a dead gauge's zeros may pack as they do.
MOST_PACKING = 250
PACKING_ALLOWANCE_BYTES = 64 * 2**20


def check_columns(columns: int, place: str) -> None:
    """Reject a file that has too many columns at this place."""
    if columns > MOST_COLUMNS:
        raise UnreadableError(f"{place} has {columns:,} columns; the limit is {MOST_COLUMNS:,}")


def check_unpacked(unpacked: int, packed: int) -> None:
    """Reject a file that unpacks to too many bytes, or to too many times its size."""
    if unpacked > MOST_UNPACKED_BYTES:
        raise UnreadableError(
            f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**30} GB; split it"
        )
    if unpacked > max(PACKING_ALLOWANCE_BYTES, MOST_PACKING * packed):
        raise UnreadableError(
            f"it unpacks to more than {MOST_PACKING} times its size, which is the limit; "
            "if it really holds records, unpack it first"
        )
