"""What inspections make of the probability of failure, crack growth, and the next inspection."""

from typing import Any

from pipelines.postgres.database import Connection
from schemas.assessment import CountedInspection, Update, Workings
from service.explain.blocks import say, show_table
from service.explain.reliability import lives, target
from service.formatting import figure
from spanlife.detection import Detection
from spanlife.life import DAYS_PER_YEAR

_POINTS = """
    SELECT p.* FROM outlooks o,
        unnest(o.years, o.probabilities, o.indices, o.updated_probabilities, o.updated_indices)
        AS p (years, pf, beta, updated_pf, updated_beta)
    WHERE detail_id = %s AND p.years IN (0, 1, 2, 5, 10, 25, 50)
"""
_CAUSES = {
    "reliability": "β at its target",
    "life": "end of the life",
    "crack_growth": "crack growth",
    "crack": "a known crack",
}


def update(db: Connection, made: Any, workings: Workings) -> None:
    """Tell how the crack-free inspections weight the samples, and what follows."""
    if (steps := workings.update) is None:
        return
    last_on = steps.inspections[-1].date
    say("\nInspections that found no crack", "bold")
    say(
        f"Each sample is weighted by its chance of being whole on {last_on}, and by 1 − POD for "
        "each group of inspections. POD(a) = 1 − 1/(1 + (a/X₀)^b), with a as the crack's depth."
    )
    headings = ["Date", "Method", "X₀, mm", "b", "Group", "Share of today's damage"]
    show_table(headings, map(_inspection_row, steps.inspections), numeric=[2, 3, 4, 5])
    _crack_path(steps)
    say(
        f"Beforehand, the chance of being whole on {last_on} was {steps.survival:.4g}, and that of "
        f"being whole with no crack found was {steps.evidence:.4g}. The weights leave "
        f"(Σw)²/Σw² = {steps.effective_samples:,.0f} effective samples."
    )
    if not steps.is_given:
        say("Too few samples agree with the inspections, so there is no updated β.", "bold")
        return
    shown = lives(made.updated_life_5_years, made.updated_life_50_years, made.updated_life_95_years)
    say(f"The updated 5, 50 and 95 % lives: {shown} years.", "bold")
    index = made.updated_reliability_index
    say(
        f"The updated P_f counts from {last_on}. Now it is {made.updated_failure_probability:.2g}, "
        f"and the updated β is {index:.2f}. "
        + target(index, made.target_index, made.updated_target_year)
    )
    if made.is_latest:
        _over_time(db, made, steps)


def _inspection_row(inspection: CountedInspection) -> list[str]:
    method = inspection.method or "not stated"
    if inspection.conditions:
        method += f", {inspection.conditions} conditions"
    numbers = (inspection.median_mm, inspection.exponent, inspection.group, inspection.damage_share)
    return [str(inspection.date), method, *map(figure, numbers)]


def _crack_path(steps: Update) -> None:
    curves = {
        Detection(inspection.median_mm, inspection.exponent): inspection.method
        for inspection in steps.inspections
        if inspection.median_mm and inspection.exponent
    }
    if not curves:
        return
    (_, initial_mm), (_, critical_mm) = steps.path[0], steps.path[-1]
    say(
        "A sample that has used the share u of its life has a crack of depth a, where u is "
        f"∫ da/(Y·√a)^{steps.settings['paris_m']:g} from {initial_mm:g} mm to a, over the same "
        f"up to {critical_mm:g} mm. Y is {_geometry(steps.settings)}."
    )
    rows = (
        [f"{share:g}", figure(depth, 3), *(f"{curve.probability(depth):.3f}" for curve in curves)]
        for share, depth in steps.path
    )
    headings = ["u", "a, mm", *(f"POD, {method}" for method in curves.values())]
    show_table(headings, rows, numeric=range(len(headings)))


def _over_time(db: Connection, made: Any, steps: Update) -> None:
    say(
        f"If whole: (P_f − {1 - steps.survival:.4g})/{steps.survival:.4g}. Updated: the chance "
        f"of no crack found and of failure afterwards, over {steps.evidence:.4g}."
    )
    rows = (
        [
            str(row.years),
            f"{row.pf:.4g}",
            f"{row.beta:.2f}",
            f"{max(1 - (1 - row.pf) / steps.survival, 0):.2g}",
            f"{row.updated_pf * steps.evidence:.3g}",
            f"{row.updated_pf:.3g}",
            f"{row.updated_beta:.2f}",
        ]
        for row in db.execute(_POINTS, [made.detail_id])
    )
    headings = ["Years ahead", "P_f", "β", "If whole", "Missed, fails", "Updated P_f", "Updated β"]
    show_table(headings, rows, numeric=range(len(headings)))


def crack_growth(workings: Workings) -> None:
    """Tell how long a crack takes to grow, and the interval that follows."""
    if (interval := workings.inspections) is None:
        return
    given = interval.settings
    say(
        f"\nCrack growth: da/dN = {given['paris_c']:g} · (Y·Δσ·√(πa))^{given['paris_m']:g}, in N "
        "and mm."
    )
    say(
        f"Y is {_geometry(given)}, the threshold {given['threshold']:g}, and a year's Σ n·Δσ^m "
        f"{figure(interval.power_sum)}."
    )
    if interval.interval_years is not None:
        say(
            f"From {interval.from_mm:.3g} to {given['critical_mm']:g} mm takes "
            f"{figure(interval.growth_years, 3)} years. For {given['inspections']:g} inspections "
            f"in that time, the interval is {figure(interval.interval_years, 3)} years.",
            "bold",
        )
    elif interval.from_mm is not None:
        say(
            f"A crack of {interval.from_mm:.3g} mm does not grow to its critical size under this "
            "traffic."
        )
    if interval.last_on and interval.due_on and interval.interval_years:
        years = (interval.due_on - interval.last_on).days / DAYS_PER_YEAR
        if abs(years - interval.interval_years) > 0.01:
            say(
                f"The stresses have changed since {interval.last_on}. Each era uses up its length "
                f"over its own interval, and those shares add up to 1 on {interval.due_on}."
            )
    if interval.next_on and workings.plan is None:
        say(f"By crack growth, the next inspection is due by {interval.next_on}.")


def _geometry(settings: dict[str, Any]) -> str:
    points = settings["geometry_factor"]
    if len(points) == 1:
        return f"{next(iter(points.values())):g}"
    return ", ".join(f"{factor:g} at {float(depth):g} mm" for depth, factor in points.items())


def plan(made: Any, workings: Workings) -> None:
    """Tell the date for which each cause asks, and which of them comes first."""
    if workings.plan is None:
        return
    first = workings.plan.first
    say("\nThe next inspection is due on the earliest of these dates that none has met.")
    rows = (
        [_CAUSES[deadline.cause], str(deadline.due_on), str(deadline.met_on or "–")]
        for deadline in workings.plan.deadlines
    )
    show_table(["Cause", "Due on", "Met on"], rows)
    due = "has been overdue since" if first.due_on < made.as_of else "is due by"
    say(f"An inspection ({workings.plan.method}) {due} {first.due_on}. {first.reason}", "bold")
