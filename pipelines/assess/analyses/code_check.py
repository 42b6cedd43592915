"""A detail's checks by its code, beside what its own traffic does; and that with FLM3."""

from math import prod

from pipelines.assess.analyses.aashto_check import aashto_checks, todays_lorries
from pipelines.assess.analyses.rail_check import rail_checks
from pipelines.assess.life.case import Case
from pipelines.fleet.lanes import LoadedLane
from schemas.assessment import CodeCheck
from spanlife import aashto, damage
from spanlife._tables import unchecked
from spanlife.plurals import counted
from spanlife.road import lambdas
from spanlife.road.lambdas import LaneTraffic, Region


def code_checks(case: Case, lanes: list[LoadedLane]) -> list[CodeCheck]:
    """Return a row for each check. Where one cannot be made, its row says why."""
    settings, resistance = case.detail.settings.code_check, case.history.eras[-1].resistance
    is_road, stated = case.detail.bridge.carries == "road", settings.model_fields_set
    checks: list[CodeCheck] = []
    if is_road and resistance.curve == "aashto" and (lanes or settings.mbe):
        years = aashto.DESIGN_LIFE_YEARS
        if "design_life_years" in stated:
            years = settings.design_life_years
        checks += aashto_checks(case, lanes, resistance.detail_class, _blank(case, years))
        if not stated & settings.FLM3_KEYS:
            return checks
    if not lanes:
        return checks
    blank = _blank(case, settings.design_life_years)
    if resistance.curve in ("aashto", "bs5400"):
        blank.notes.append(
            "The λ factors were made for the curves of EN 1993-1-9. This check takes the class's "
            "range at 2·10⁶ cycles as a category, and is a guide only."
        )
    return (
        [*checks, _flm3_check(case, lanes, blank)] if is_road else rail_checks(case, lanes, blank)
    )


def _blank(case: Case, years: float) -> CodeCheck:
    """A row with the monitored result alone, for so many years."""
    strength = case.history.eras[-1].strength
    blank = CodeCheck(
        method="flm3" if case.detail.bridge.carries == "road" else "lm71",
        design_life_years=years,
        category_mpa=strength.curve.category_mpa,
    )
    if (rate := case.ledger.damage_per_year) is not None:
        blank.monitored_range_mpa = strength.equivalent_range(rate * years)
        blank.monitored_utilisation = _utilisation(case, blank.monitored_range_mpa)
    if strength.treated:
        blank.notes.append("It takes the category as welded; the monitored range has the credit.")
    return blank


def _utilisation(case: Case, range_mpa: float) -> float:
    strength = case.history.eras[-1].strength
    return damage.utilisation(
        range_mpa, strength.curve.category_mpa, strength.gamma_mf, strength.gamma_ff
    )


def _flm3_check(case: Case, lanes: list[LoadedLane], row: CodeCheck) -> CodeCheck:
    try:
        _fill(row, case, lanes)
    except ValueError as error:
        row.notes.insert(0, f"No check: {error}.")
    if row.equivalent_range_mpa is not None:
        row.utilisation = _utilisation(case, row.equivalent_range_mpa)
    return row


def _fill(row: CodeCheck, case: Case, lanes: list[LoadedLane]) -> None:
    settings, era = case.detail.settings.code_check, case.history.eras[-1]
    ranges = {
        lane.name: era.stress_factor
        * lambdas.flm3_range(lane.deck.centred if lane.deck else lane.line, settings.second_vehicle)
        for lane in lanes
    }
    if settings.second_vehicle:
        row.notes.append(unchecked("the axle load of FLM3's second vehicle", "EN 1991-2"))
    slow, *others = _traffic(case, ranges)
    if idle := len(ranges) - 1 - len(others):
        row.notes.append(f"λ₄ leaves out {counted(idle, 'lane')} with no lorries.")
    row.reference_range_mpa = slow.ordinate
    row.lorries_per_year, row.mean_weight_kn = slow.lorries_per_year, slow.weight_kn
    check = lambdas.Flm3Check(slow, others, row.design_life_years, settings.deck)
    row.lambda2, row.lambda3, row.lambda4 = check.of_traffic
    if row.monitored_range_mpa is not None:
        row.calibrated_lambda1 = row.monitored_range_mpa / (slow.ordinate * prod(check.of_traffic))
    place = None if settings.deck else _length(row, case)
    row.length_m, row.region = place or (None, None)
    row.lambda1, row.lambda_max, row.lambda_total = check.at(place)
    if settings.deck:
        row.notes.append(f"λ₁ is that of Ogris (2016) for {settings.deck}, with no λ_max.")
    row.equivalent_range_mpa = row.lambda_total * slow.ordinate


def _traffic(case: Case, ranges: dict[str, float]) -> list[LaneTraffic]:
    """As stated, as counted, or of the reference in force. The worst lane comes first."""
    settings = case.detail.settings.code_check
    if settings.lorries_per_year and settings.mean_weight_kn:
        stated = settings.lorries_per_year.items()
        traffic = [
            LaneTraffic(n, settings.mean_weight_kn, ranges.get(name, 0.0)) for name, n in stated
        ]
    else:
        lorries = todays_lorries(case)
        traffic = [
            LaneTraffic.summed(
                ((n.per_year, n.fifth_powers) for n in lorries if n.lane == name), size
            )
            for name, size in ranges.items()
        ]
    traffic = sorted((lane for lane in traffic if lane.severity), key=lambda lane: -lane.severity)
    if not traffic:
        raise ValueError(
            "it needs lorries on a lane that loads the detail; add counts or a reference period, "
            "or state lorries_per_year and mean_weight_kn under code_check"
        )
    return traffic


def _length(row: CodeCheck, case: Case) -> tuple[float, Region]:
    settings = case.detail.settings
    if settings.code_check.critical_length_m and settings.code_check.region:
        return settings.code_check.critical_length_m, settings.code_check.region
    lengths = {line.critical_length for line in settings.lines}
    if len(lengths) > 1 or not (length := lengths.pop()):
        raise ValueError("state critical_length_m and region, or deck, under code_check")
    row.notes.append(unchecked("the critical length"))
    return length
