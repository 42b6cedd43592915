"""A detail's checks by its code, beside what its own traffic does; and that with FLM3."""

from math import prod

from pipelines.assess.analyses.rail_check import rail_checks
from pipelines.assess.life.case import Case
from pipelines.fleet.lanes import LoadedLane
from schemas.assessment import CodeCheck
from spanlife import damage
from spanlife._tables import unchecked
from spanlife.lorries import FLM3
from spanlife.road import lambdas
from spanlife.road.lambdas import LaneTraffic, Region


def code_checks(case: Case, lanes: list[LoadedLane]) -> list[CodeCheck]:
    """Where the check cannot be made, its row says why."""
    if not lanes:
        return []
    settings, era = case.detail.settings.code_check, case.history.eras[-1]
    strength, life = era.strength, settings.design_life_years
    found = CodeCheck(
        method="flm3" if case.detail.bridge.carries == "road" else "lm71",
        design_life_years=life,
        category_mpa=strength.curve.category_mpa,
    )

    def utilisation(range_mpa: float) -> float:
        return damage.utilisation(
            range_mpa, found.category_mpa, strength.gamma_mf, strength.gamma_ff
        )

    if (rate := case.ledger.damage_per_year) is not None:
        found.monitored_range_mpa = strength.equivalent_range(rate * life)
        found.monitored_utilisation = utilisation(found.monitored_range_mpa)
    if strength.treated:
        found.notes.append("It takes the category as welded; the monitored range has the credit.")
    if found.method == "lm71":
        return rail_checks(case, lanes, found)
    try:
        _fill(found, case, lanes)
    except ValueError as error:
        found.notes.insert(0, f"No check: {error}.")
    if found.equivalent_range_mpa is not None:
        found.utilisation = utilisation(found.equivalent_range_mpa)
    return [found]


def _fill(found: CodeCheck, case: Case, lanes: list[LoadedLane]) -> None:
    settings, era = case.detail.settings.code_check, case.history.eras[-1]
    ranges = {
        lane.name: era.stress_factor
        * lambdas.flm3_range(lane.deck.centred if lane.deck else lane.line, settings.second_vehicle)
        for lane in lanes
    }
    found.notes.append(unchecked(str(FLM3.unchecked)))
    slow, *others = _traffic(case, ranges)
    if idle := len(ranges) - 1 - len(others):
        found.notes.append(f"{idle} lane(s) that load the detail have no lorries, so none in λ₄.")
    found.reference_range_mpa = slow.ordinate
    found.lorries_per_year, found.mean_weight_kn = slow.lorries_per_year, slow.weight_kn
    check = lambdas.Flm3Check(slow, others, found.design_life_years, settings.deck)
    found.lambda2, found.lambda3, found.lambda4 = check.of_traffic
    if found.monitored_range_mpa is not None:
        found.calibrated_lambda1 = found.monitored_range_mpa / (
            slow.ordinate * prod(check.of_traffic)
        )
    place = None if settings.deck else _length(found, case)
    found.length_m, found.region = place or (None, None)
    found.lambda1, found.lambda_max, found.lambda_total = check.at(place)
    if settings.deck:
        found.notes.append(f"λ₁ is that of Ogris (2016) for {settings.deck}, with no λ_max.")
    found.equivalent_range_mpa = found.lambda_total * slow.ordinate


def _traffic(case: Case, ranges: dict[str, float]) -> list[LaneTraffic]:
    """As stated, or else of the reference in force. The lane that does most comes first."""
    settings, inputs = case.detail.settings.code_check, case.inputs
    if settings.lorries_per_year and settings.mean_weight_kn:
        stated = settings.lorries_per_year.items()
        found = [
            LaneTraffic(n, settings.mean_weight_kn, ranges.get(name, 0.0)) for name, n in stated
        ]
    else:
        lorries = inputs.reference_in_force.traffic.lorries if inputs.begun else []
        found = [
            LaneTraffic.summed(
                ((n.per_year, n.fifth_powers) for n in lorries if n.lane == name), size
            )
            for name, size in ranges.items()
        ]
    found = sorted((lane for lane in found if lane.severity), key=lambda lane: -lane.severity)
    if not found:
        raise ValueError(
            "it needs lorries on a lane that loads the detail; add a reference period, or state "
            "lorries_per_year and mean_weight_kn under code_check"
        )
    return found


def _length(found: CodeCheck, case: Case) -> tuple[float, Region]:
    settings = case.detail.settings
    if settings.code_check.critical_length_m and settings.code_check.region:
        return settings.code_check.critical_length_m, settings.code_check.region
    lengths = {line.critical_length for line in settings.lines}
    if len(lengths) > 1 or not (length := lengths.pop()):
        raise ValueError("state critical_length_m and region, or deck, under code_check")
    found.notes.append(unchecked("the critical length"))
    return length
