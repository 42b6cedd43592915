"""Rows of counts that only repeat the sum of other rows."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import codes, labels
from pipelines.read.cells.rows import Rows
from spanlife._arrays import Flags, Floats

_TOTALS = pa.array([*column_names.TOTAL, "both", "both directions", "beide"])


def are_totals(
    rows: Rows, counts: Sequence[Floats], keys: Sequence[int], names: Sequence[int]
) -> Flags:
    """Return which rows say `total` in one of the columns of `names`, and are just that.

    Its parts are the other rows that agree with it in the rest of the `keys`. They must add up to
    it in each column of `counts`.
    """
    says_total = {column: np.asarray(pc.is_in(labels(rows, column), _TOTALS)) for column in names}
    is_part = ~np.any([np.zeros(len(rows), bool), *says_total.values()], axis=0)
    totals = np.zeros(len(rows), bool)
    for column, marked in says_total.items():
        if marked.any():
            groups = codes(*(labels(rows, key) for key in (None, *keys) if key != column))
            # Beside other counts, an empty cell adds nothing.
            filled = [np.nan_to_num(each) for each in counts] if len(counts) > 1 else counts
            sums = [np.bincount(groups, np.where(is_part, each, 0))[groups] for each in filled]
            totals |= marked & np.isclose(filled, sums, rtol=0.005).all(axis=0)
    return totals
