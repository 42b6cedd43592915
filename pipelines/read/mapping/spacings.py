"""What a file's spacings measure, and the distances between axles that follow from them."""

import numpy as np

from pipelines.read.cells.questions import QuestionError, Setting, ask
from spanlife._arrays import Floats, Ints

_MEANINGS = "to_previous_axle, to_next_axle or from_first_axle"
# The first two axles of a truck are seldom closer than this, and its front is seldom longer.
SHORTEST_WHEELBASE_M = 2.3
# So many spacings that are each longer than the one before, with no exception, are no chance.
TELLING_RISES = 3


def meaning_shown(firsts_m: Floats, lasts_m: Floats) -> str:
    """Return what it means that every axle has a spacing, from those of first and last axles."""
    if 2 * np.count_nonzero(np.nan_to_num(firsts_m)) <= len(firsts_m):
        return "to_previous_axle"
    has_overhang = 2 * np.count_nonzero(np.nan_to_num(lasts_m)) > len(lasts_m)
    if has_overhang and np.nanmedian(firsts_m) < SHORTEST_WHEELBASE_M:
        raise ask(
            "every axle has a spacing, so either the first or the last is an overhang; "
            f"set the source's spacing_is to {_MEANINGS}",
            "spacing_is",
            "to_previous_axle",
            _MEANINGS,
        )
    return "to_next_axle"


class RiseWatch:
    """Notices distances from the first axle that would be taken for spacings."""

    def __init__(self) -> None:
        self._rises, self._has_fallen = 0, False

    def follow(self, spacings_m: Floats, firsts: Ints) -> None:
        """Take in the distance before each axle of some vehicles, which start at `firsts`."""
        if not self._has_fallen:
            between_m = spacings_m.copy()
            between_m[firsts] = np.nan
            with np.errstate(invalid="ignore"):
                steps_m = np.diff(between_m)
            rises, falls = np.count_nonzero(steps_m > 0), np.count_nonzero(steps_m <= 0)
            # A few faulty rows must not hide it.
            self._rises, self._has_fallen = self._rises + int(rises), bool(falls > 0.01 * rises)

    def finish(self) -> None:
        """Reject the file if its spacings have only ever risen."""
        if self._rises >= TELLING_RISES and not self._has_fallen:
            raise QuestionError(
                "the spacings of every vehicle rise from axle to axle, as distances from its first "
                f"axle do; set the source's spacing_is to {_MEANINGS}",
                Setting(("spacing_is",), "from_first_axle", "they rise from axle to axle"),
            )


def before_each(given_m: Floats, firsts: Ints, meaning: str) -> Floats:
    """Return the distance before each axle, from one value for each. A first axle has zero."""
    with np.errstate(invalid="ignore"):
        if meaning == "from_first_axle":
            positions_m = given_m.copy()
            positions_m[firsts] = np.nan_to_num(positions_m[firsts])
            # To a tenth of a micrometre, so that 9.5 less 3.7 is the 5.8 of another file.
            spacings_m = np.diff(positions_m, prepend=0.0).round(7)
        else:
            spacings_m = np.roll(given_m, 1) if meaning == "to_next_axle" else given_m.copy()
    spacings_m[firsts] = 0.0
    return spacings_m
