"""The characteristic effect of a simulation, by any of the methods in `extremes`."""

from spanlife._arrays import Floats
from spanlife.road import extremes
from spanlife.road.extremes import Estimate
from spanlife.road.simulation import Simulated

__all__ = ["of_maxima", "of_simulation"]

METHODS = ("gev", "gumbel", "pot", "rice", "ranks")
WEEK_DAYS = 5
SOUND_YEARS = 100
TOO_SHORT = (
    "Extremes from under 100 simulated years can be off by 10 % or more, beyond their intervals."
)


def of_simulation(
    run: Simulated, method: str, return_years: float, sign: int = 1, block_days: int | None = None
) -> Estimate:
    """Return the magnitude of the highest effect, or with `sign` −1 of the lowest.

    Short blocks mix several kinds of event, and a fit to them overshoots. So a GEV takes the
    longest that leave 20 maxima, up to a year. Peaks over a threshold take 400 weeks, or else days.
    """
    if method == "rice":
        levels, crossings = run.levels[::sign] * sign, run.crossings[:, ::sign]
        return extremes.rice(levels, crossings, run.years, return_years)
    year = round(run.days / run.years)
    usual = min(max(run.days // extremes.FEWEST_MAXIMA, 1), year)
    if method == "pot":
        usual = WEEK_DAYS if run.days >= 400 * WEEK_DAYS else 1
    size = block_days or usual
    maxima = extremes.block_maxima(run.daily_highs if sign > 0 else -run.daily_lows, size)
    quantile = extremes.block_quantile(return_years, size * run.years / run.days)
    return of_maxima(maxima, method, quantile)


def of_maxima(maxima: Floats, method: str, quantile: float) -> Estimate:
    """Return a quantile of block maxima, by one of the methods that need nothing else."""
    if method not in ("gev", "gumbel", "pot", "ranks"):
        raise ValueError(f"maxima are fitted by gev, gumbel, pot or ranks, not by '{method}'")
    if method == "pot":
        return extremes.peaks_over_threshold(maxima, quantile)
    if method == "ranks":
        return extremes.by_rank(maxima, quantile)
    return extremes.gev(maxima, quantile, method == "gumbel")
