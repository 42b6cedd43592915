"""What a container of arrays lists, and the limit on its listing."""

from dataclasses import dataclass, field

from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError

Place = tuple[str, ...]
# A number, a text, or several texts.
Value = float | str | tuple[str, ...]


@dataclass(frozen=True)
class Array:
    """A vector or matrix of real numbers, or a vector of text. Its reader knows it by `key`."""

    place: Place
    key: int
    shape: tuple[int, ...]
    kind: str  # NumPy's letter for its type


@dataclass
class Listing:
    """`values` has the single numbers and texts, and the attributes, by their owner's place."""

    arrays: list[Array] = field(default_factory=list)
    values: dict[Place, dict[str, Value]] = field(default_factory=dict)
    # The places of those values that are variables of their own, and not attributes.
    singles: list[Place] = field(default_factory=list)
    # Each with the reason why it is not read.
    others: list[tuple[Place, str]] = field(default_factory=list)

    def add_single(self, place: Place, value: Value) -> None:
        """Add a variable that is one number or text."""
        self.values.setdefault(place[:-1], {})[place[-1]] = value
        self.singles.append(place)

    def check_size(self) -> None:
        """Reject a file that lists too many variables."""
        if len(self.arrays) + len(self.singles) + len(self.others) > 5 * limits.MOST_COLUMNS:
            raise UnreadableError(f"it holds more than {5 * limits.MOST_COLUMNS:,} variables")


OBJECT = "it is a MATLAB object, such as a table or datetime; save its numbers as plain arrays"
NO_SERIES = "it is no vector or matrix of real numbers"


def long_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape without its axes of length 1."""
    return tuple(length for length in shape if length != 1)
