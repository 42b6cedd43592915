"""A published value beside Spanlife's, and the row of the validation page that shows the two."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

# A longer list is shown by its worst value alone.
MOST_SHOWN = 6
NOT_REPRODUCED = "Not reproduced"
MATCHED_HEAD = ("Where", "Case", "Published", "Spanlife", "Deviation", "Tolerance")
MISSED_HEAD = ("Where", "Case", "Published", "Spanlife", "Deviation", "Likely cause")


@dataclass(frozen=True)
class Published:
    """How a test states values that a source prints. Recomputed values do not belong here.

    `source` is the first word of a section of the page, and `where` its table or equation.
    """

    record: object

    def __call__(self, source, where, case, computed, printed, *, rel=0, abs=0):
        """Asserts each value to one tolerance, or exactly if there is none."""
        __tracebackhide__ = True
        assert not (rel and abs), "give one tolerance"
        computed, printed = _lists(computed, printed)
        deviations = (computed - printed) / np.abs(printed) if rel else computed - printed
        assert np.all(np.abs(deviations) <= (rel or abs)), (
            f"{source}, {where}, {case}: {computed} is not {printed} within {rel=}, {abs=}"
        )
        tolerance = f"{100 * rel:g} %" if rel else _as_printed(abs) if abs else "exact"
        figures = _figures(computed, printed, deviations, bool(rel), rel or abs)
        self.record(source, [where, case, *figures, tolerance])

    def spread(self, source, where, case, computed, printed, *, within):
        """Asserts that a table's deviations are `within` two shares, and shows their range."""
        __tracebackhide__ = True
        computed, printed = _lists(computed, printed)
        deviations, (low, high) = computed / printed - 1, within
        assert np.all((low <= deviations) & (deviations <= high)), (
            f"{source}, {where}, {case}: the deviations {deviations.round(3)} leave {within}"
        )
        ends = [printed.argmin(), printed.argmax()]
        cells = (
            f"{len(printed)} values, " + " to ".join(_as_printed(printed[n]) for n in ends),
            " to ".join(_beside(computed[n], printed[n]) for n in ends),
            f"{100 * deviations.min():+.1f} to {100 * deviations.max():+.1f} %",
            f"{100 * low:+g} to {100 * high:+g} %",
        )
        self.record(source, [where, case, *(cell.replace("-", "−") for cell in cells)])

    def missed(self, source, where, case, computed, printed, cause):
        """Lists values that Spanlife does not give. The test must assert what it does give."""
        computed, printed = _lists(computed, printed)
        figures = _figures(computed, printed, computed / printed - 1, True, 0.1)
        self.record(NOT_REPRODUCED, [f"{source}, {where}", case, *figures, cause])


def _lists(computed, printed):
    computed, printed = (np.asarray(values, float).ravel() for values in (computed, printed))
    assert len(computed) == len(printed) > 0
    return computed, printed


def _figures(computed, printed, deviations, relative, tolerance):
    """The cells for the published values, for Spanlife's and for the largest deviation."""
    # Rounded, so that noise in the last bits does not choose among equal deviations.
    worst = np.abs(deviations).round(12).argmax()
    if len(computed) > MOST_SHOWN:
        lead, shown = f"{'worst' if tolerance else 'one'} of {len(computed)}: ", [worst]
    else:
        lead, shown = "", range(len(computed))
    theirs = [_as_printed(printed[n]) for n in shown]
    ours = [_beside(computed[n], printed[n]) for n in shown] if tolerance else theirs
    deviation = _deviation(deviations[worst], relative, tolerance)
    return [
        cell.replace("-", "−") for cell in (lead + "; ".join(theirs), "; ".join(ours), deviation)
    ]


def _as_printed(value):
    return _to_digits(value, _digits(value))


def _beside(computed, printed):
    """With a digit more than was published, to show on which side it falls."""
    return _to_digits(computed, max(_digits(printed) + 1, 4))


def _digits(value):
    return len(Decimal(f"{value:.12g}").normalize().as_tuple().digits)


def _to_digits(value, digits):
    exponent = Decimal(f"{value:.{digits - 1}e}").adjusted() if value else 0
    if exponent >= 6:
        return f"{value / 10**exponent:.{digits - 1}f}e{exponent}"
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def _deviation(value, relative, tolerance):
    """To a tenth of the tolerance or finer."""
    if not tolerance:
        return "0"
    scale, unit = (100, " %") if relative else (1, "")
    decimals = max(1 - math.floor(math.log10(scale * tolerance) + 1e-9), 1)
    rounded = round(scale * value, decimals)
    return f"{rounded:+.{decimals}f}{unit}" if rounded else f"0{unit}"
