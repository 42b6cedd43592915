"""The probabilistic life, and crack growth."""

from typing import Any

from pipelines.postgres.database import Connection
from schemas.assessment import Basis, Workings
from service.explain.blocks import say, show_table
from service.formatting import figure

_POINTS = """
    SELECT p.* FROM outlooks o, unnest(o.years, o.probabilities, o.indices) AS p (years, pf, beta)
    WHERE detail_id = %s AND p.years IN (0, 10, 25, 50, 100)
"""


def uncertainty(db: Connection, made: Any, basis: Basis, workings: Workings) -> None:
    say("\n7. Uncertainty", "bold")
    if made.failure_probability is None:
        say("There is no probabilistic life: it needs a damage rate, and a detail with no crack.")
        return
    given = basis.uncertainty
    say("With no partial factor, and the category as the strength that 95 % of details reach:")
    say(f"  S-N scatter: a standard deviation of {given['sn_log10_sd']:g} in log10 N")
    say(f"  Miner's sum at failure: median 1, coefficient of variation {given['miner_cov']:g}")
    model, own = f"{given['model_cov']:g}", made.calibration_factor and basis.detail["calibrate"]
    if own and workings.calibration:
        model = f"the gauge's and {workings.calibration.log_error:.2g} from the calibration"
    say(f"  stress: {given['gauge_cov']:g} at a gauge; where it is modelled, {model}")
    say(f"  amount of reference traffic: {given['reference_cov']:g}")
    say(f"  yearly growth: a standard deviation of {given['growth_sd_percent']:g} %")
    if workings.resampled:
        say(f"  the rate, by resampling whole {workings.resampled}: {workings.sampling_cov:.2g}")
    lives = (made.life_5_years, made.life_50_years, made.life_95_years)
    shown = ("over 10,000" if life is None else f"{life:,.1f}" for life in lives)
    say(f"The 5, 50 and 95 % lives: {', '.join(shown)} years (seed {given['seed']}).", "bold")
    reached = f"is reached in {made.target_year}" if made.target_year else "holds for 10,000 years"
    say(
        f"Now P_f = {made.failure_probability:.2g} and β = {made.reliability_index:.2f}. "
        f"The target of {made.target_index:g} {reached}."
    )
    if made.is_latest:
        rows = db.execute(_POINTS, [made.detail_id])
        listed = ([str(row.years), f"{row.pf:.2g}", f"{row.beta:.2f}"] for row in rows)
        show_table(["Years ahead", "P_f", "β"], listed, numeric=[0, 1, 2])


def crack_growth(workings: Workings) -> None:
    if (found := workings.inspections) is None:
        return
    given = found.settings
    shape = ", ".join(f"{y:g} at {float(a):g} mm" for a, y in given["geometry_factor"].items())
    shape = shape if len(given["geometry_factor"]) > 1 else shape.partition(" ")[0]
    say(
        f"\nCrack growth: da/dN = {given['paris_c']:g} · (Y·Δσ·√(πa))^{given['paris_m']:g}, in N "
        "and mm."
    )
    say(
        f"Y is {shape}, the threshold {given['threshold']:g}, and a year's Σ n·Δσ^m "
        f"{figure(found.power_sum)}."
    )
    if found.interval_years is not None:
        say(
            f"From {found.from_mm:g} to {given['critical_mm']:g} mm takes "
            f"{figure(found.growth_years, 3)} years. For {given['inspections']:g} inspections in "
            f"that time, the interval is {figure(found.interval_years, 3)} years.",
            "bold",
        )
    elif found.from_mm is not None:
        say(
            f"A crack of {found.from_mm:g} mm does not grow to its critical size under this "
            "traffic."
        )
    if found.next_on:
        last = f"The last was on {found.last_on}" if found.last_on else "None is on record"
        say(f"The next inspection is due by {found.next_on}. {last}.")
