"""Counts of 0 for a month or year, where trucks usually run.

Such a 0 is a count, and may stem from a closure or a ban. But a counter that has failed writes it
too, and so does a database for the years before there was a counter.
"""

from datetime import date

import numpy as np

from spanlife._arrays import Flags, Floats
from spanlife.trust.periods import Counts

# Where so many trucks are usual, a count of 0 is no matter of chance.
FEWEST_USUAL = 30


def unexplained(counts: Counts, severities: Floats, idle: Flags) -> Floats:
    """Return the severity a day that each period and stream lacks, where it has a count of 0.

    A stream is held against its last count above 0 in the same month of an earlier year, so that a
    season is no fault. Where its whole lane is `idle`, its nearest count of any time serves too.
    What other streams have gained meanwhile is not lacking, since trucks may have changed class.
    """
    each, days = counts.per_day * severities, counts.ends - counts.starts
    totals, lacking = each.sum(axis=1), np.zeros_like(each)
    months = np.array([date.fromordinal(start).month for start in counts.starts.tolist()])
    for period, stream in np.argwhere(counts.listed == 0):
        counted = np.flatnonzero(counts.listed[:, stream] > 0)
        earlier = counted[(counted < period) & (months[counted] == months[period])]
        if len(earlier):
            usual = earlier[-1]
        elif len(counted) and idle[period, stream]:
            usual = counted[np.argmin(abs(counted - period))]
        else:
            continue
        if counts.listed[usual, stream] * days[period] >= FEWEST_USUAL:
            fall = totals[usual] - totals[period]
            lacking[period, stream] = np.clip(fall, 0, each[usual, stream])
    return lacking
