"""A railway detail's λ check and its life by ONR 24008, beside the monitored result."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from pipelines.assess.life.case import Case
from pipelines.fleet.lanes import LoadedLane
from schemas.assessment import CodeCheck
from spanlife._tables import unchecked
from spanlife.influence import InfluenceLine
from spanlife.life import DAYS_PER_YEAR
from spanlife.rail import lambdas, onr
from spanlife.rail.onr import Action
from spanlife.vehicles import Mix


@dataclass(frozen=True, eq=False)
class _Loading:
    """One action's line for the track that does most, and for the one beside it."""

    line: InfluenceLine
    second: InfluenceLine | None
    length_m: float | None
    lambda1: float | None
    lambda1_old: float | None


def rail_checks(case: Case, lanes: list[LoadedLane], blank: CodeCheck) -> list[CodeCheck]:
    """Return the rows, from a `blank` with the monitored result. One with no figure says why."""
    try:
        return list(_checks(case, lanes, blank))
    except ValueError as error:
        return [blank.model_copy(update={"notes": [f"No check: {error}."]})]


def _checks(case: Case, lanes: list[LoadedLane], blank: CodeCheck) -> Iterator[CodeCheck]:
    settings, era = case.detail.settings.code_check, case.history.eras[-1]
    strength = blank.category_mpa / (era.strength.gamma_mf * era.strength.gamma_ff)
    mix, origin = _traffic(case, lanes)
    tonnes = settings.million_tonnes_per_year or (lambdas.million_tonnes(mix) if mix else 0.0)
    if not tonnes:
        raise ValueError(
            "it needs trains; add counts or a reference, or state million_tonnes_per_year"
        )
    loadings = _loadings(case, lanes)
    meeting_percent = case.detail.bridge.meeting_percent
    actions = [_action(loading, era.stress_factor, meeting_percent) for loading in loadings]
    notes = list(blank.notes)
    if any(loading.second for loading in loadings):
        notes.insert(0, unchecked("λ₄ for two tracks", "EN 1993-2"))
    if not settings.million_tonnes_per_year:
        notes.append(f"The tonnes are those of {origin}.")

    def row(method: str, acting: list[Action], lambda3: float) -> CodeCheck:
        size = sum(action.equivalent_range(tonnes, lambda3) ** 5 for action in acting) ** 0.2
        first = acting[0]
        figures = {
            "method": method,
            "reference_range_mpa": first.range_71_mpa,
            "phi2": first.phi2,
            "length_m": loadings[0].length_m,
            "million_tonnes_per_year": tonnes,
            "lambda1": first.lambda1,
            "lambda2": lambdas.lambda_2(tonnes),
            "lambda3": lambda3,
            "lambda4": first.lambda4,
            "lambda_max": lambdas.LAMBDA_MAX,
            "lambda_total": first.factor(tonnes, lambda3),
            "equivalent_range_mpa": size,
            "utilisation": size / strength,
            "actions": [asdict(action) for action in acting],
            "notes": list(notes),
        }
        return blank.model_copy(update=figures)

    yield row("lm71", actions, lambdas.lambda_3(settings.design_life_years))
    variants = {"onr_1": actions}
    if mix and all(train.speed_kmh for train, _ in mix.passages_per_year):
        riveted = len(era.strength.curve.branches) == 1
        variants["onr_1_own_trains"] = [
            replace(action, lambda1=lambdas.lambda_1(mix, on.line, on.length_m or 0, riveted))
            for action, on in zip(actions, loadings, strict=True)
        ]
    if any(
        e.date <= case.moment.day and e.event != "inspection" for e in case.detail.settings.history
    ):
        notes = ["No life: ONR 24008 does not cover a detail that has been changed.", *notes]
        yield row("onr_1", actions, 1.0)
        return
    opened = case.detail.bridge.opened
    since = max(opened, opened.replace(year=onr.DAMAGE_FROM, month=1, day=1))
    age = max((case.moment.day - since).days / DAYS_PER_YEAR, 0)
    for method, acting in variants.items():
        check = row(method, acting, 1.0)
        if acting is not actions:
            check.notes.insert(0, f"λ₁ is simulated from {origin}.")
        check.damage_100_years = onr.damage_100(acting, tonnes, strength)
        check.code_remaining_years = onr.format_1(acting, tonnes, strength, age)
        yield check
    if settings.past and case.moment.day.year >= onr.PAST_UNTIL:
        check, today = row("onr_2", actions, 1.0), case.moment.day
        year = today.year + (today.timetuple().tm_yday - 1) / DAYS_PER_YEAR
        past = onr.Past(settings.past.million_tonnes_per_year, settings.past.lambda3)
        check.damage_100_years = onr.damage_100(actions, tonnes, strength)
        check.damage_1996, check.code_remaining_years = onr.format_2(
            actions, tonnes, strength, past, year
        )
        yield check


def _by_effect(lanes: list[LoadedLane]) -> list[LoadedLane]:
    return sorted(lanes, key=lambda lane: -abs(lane.line.peak))


def _traffic(case: Case, lanes: list[LoadedLane]) -> tuple[Mix | None, str]:
    """A year on the track that does most: from the counts, or else from the reference in force."""
    main, seen = _by_effect(lanes)[0], case.inputs.seen.get("train_counts")
    if seen and seen.seconds >= case.terms.min_days * 86_400:
        mix = case.counted_mix(main.name, [day.day for day in seen.days])
        if lambdas.million_tonnes(mix):
            return mix, "the counted trains"
    since = case.inputs.reference_in_force.since if case.inputs.begun else None
    passages = tuple(
        passage
        for period in case.detail.bridge.reference
        if period.start == since and (period.lane or period.track or main.name) == main.name
        for passage in period.build(case.fleet.known_trains).passages_per_year
        if passage[1]
    )
    return Mix(passages) if passages else None, "the reference in force"


def _loadings(case: Case, lanes: list[LoadedLane]) -> list[_Loading]:
    settings = case.detail.settings.code_check
    if settings.actions:
        return [
            _Loading(
                line,
                line.scaled(action.second_track) if action.second_track else None,
                action.influence.length_for_dynamics_m,
                action.lambda1,
                action.lambda1_old,
            )
            for action in settings.actions
            for line in [action.influence.build().scaled(action.influence.factor)]
        ]
    main, *others = _by_effect(lanes)
    second = others[0].line if others else None
    if second and main.takes.reversed != others[0].takes.reversed:
        second = second.mirrored()
    return [
        _Loading(
            main.line, second, main.length_for_dynamics_m, settings.lambda1, settings.lambda1_old
        )
    ]


def _action(loading: _Loading, stress_factor: float, meeting_percent: float | None) -> Action:
    if not loading.length_m:
        raise ValueError("a table needs determinant_length_m")
    share = lambdas.MEETING_SHARE if meeting_percent is None else meeting_percent / 100
    return onr.action_of(
        loading.line,
        loading.second,
        loading.length_m,
        stress_factor,
        share,
        loading.lambda1,
        loading.lambda1_old,
    )
