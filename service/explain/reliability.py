"""The probabilistic life."""

from typing import Any

from pipelines.postgres.database import Connection
from schemas.assessment import Basis, Workings
from service.explain.blocks import say, show_table
from spanlife.reliability import CATEGORY_DEVIATIONS

_POINTS = """
    SELECT p.* FROM outlooks o, unnest(o.years, o.probabilities, o.indices) AS p (years, pf, beta)
    WHERE detail_id = %s AND p.years IN (0, 10, 25, 50, 100)
"""


def uncertainty(db: Connection, made: Any, basis: Basis, workings: Workings) -> None:
    """Tell the scatter that was used, and the lives and β that follow from it."""
    say("\n7. Uncertainty", "bold")
    if made.failure_probability is None:
        say("There is no probabilistic life: it needs a damage rate, and a detail with no crack.")
        return
    given = basis.uncertainty
    deviations = workings.sn_deviations or CATEGORY_DEVIATIONS
    deviation = given["sn_log10_sd"] if workings.sn_log10_sd is None else workings.sn_log10_sd
    say(
        f"With no partial factor, and the curve {deviations:.4g} standard deviations below the "
        "mean:"
    )
    say(f"  S-N scatter: a standard deviation of {deviation:g} in log10 N")
    say(f"  Miner's sum at failure: median 1, coefficient of variation {given['miner_cov']:g}")
    model = f"{given['model_cov']:g}"
    if made.calibration_factor and basis.detail["calibrate"] and workings.calibration:
        model = f"the gauge's and {workings.calibration.log_error:.2g} from the calibration"
    say(f"  stress: {given['gauge_cov']:g} at a gauge; where it is modelled, {model}")
    say(f"  amount of reference traffic: {given['reference_cov']:g}")
    say(f"  yearly growth: a standard deviation of {given['growth_sd_percent']:g} %")
    if workings.resampled:
        say(f"  the rate, by resampling whole {workings.resampled}: {workings.sampling_cov:.2g}")
    shown = lives(made.life_5_years, made.life_50_years, made.life_95_years)
    say(f"The 5, 50 and 95 % lives: {shown} years (seed {given['seed']}).", "bold")
    say(
        f"Now P_f = {made.failure_probability:.2g} and β = {made.reliability_index:.2f}. "
        + target(made.reliability_index, made.target_index, made.target_year)
    )
    if made.is_latest:
        rows = db.execute(_POINTS, [made.detail_id])
        listed = ([str(row.years), f"{row.pf:.2g}", f"{row.beta:.2f}"] for row in rows)
        show_table(["Years ahead", "P_f", "β"], listed, numeric=[0, 1, 2])


def lives(*years: float | None) -> str:
    """Return the 5, 50 and 95 % lives as a list in words."""
    return ", ".join("over 10,000" if life is None else f"{life:,.1f}" for life in years)


def target(index: float, target_index: float, year: int | None) -> str:
    """Return the sentence on when β falls, or fell, to its target."""
    if year is None:
        return f"β stays above its target of {target_index:g} for 10,000 years."
    if index < target_index:
        return f"β has been below its target of {target_index:g} since {year}."
    return f"β falls to its target of {target_index:g} in {year}."
