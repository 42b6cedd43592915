"""From the options of a road method to its traffic model and its lines."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, TypeAdapter, ValidationError

from service.calc.beam import numbers
from service.errors import CommandError
from spanlife.influence import InfluenceLine
from spanlife.road import flow, presets
from spanlife.road.model import Model
from spanlife.road.response import Effect
from spanlife.road.simulation import Simulated, simulate

PRESETS = ("long_distance", "local", "variant_1")


def model_in(path: Path) -> Model:
    """Return the traffic model in a JSON file."""
    # Within a tuple, since a dataclass on its own takes no settings.
    adapter = TypeAdapter(tuple[Model], config=ConfigDict(extra="forbid", allow_inf_nan=False))
    try:
        data = json.loads(path.read_bytes())
    except ValueError as error:
        raise CommandError(f"{path}: this is not JSON: {error}") from None
    try:
        return adapter.validate_python([data])[0]
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"][1:])) or "the file"
        raise CommandError(
            f"{path}: {place}: {fault['msg'].removeprefix('Value error, ')}"
        ) from None


def model_from(
    traffic: str,
    layout: str | None,
    trucks: float | None,
    vehicles: float | None,
    permits: list[str] | None = None,
    jams: str = "none",
    jam_gaps: str = "constant",
    convoys: str | None = None,
    *,
    profile: str | None = None,
    bunching: bool | None = None,
    usual_bunching: bool = True,
) -> Model:
    """Return the traffic model that the options describe."""
    if (name := traffic.replace("-", "_")) in PRESETS:
        hours = None if profile is None else numbers(profile, "--hourly-profile")
        bunched = usual_bunching if bunching is None else bunching
        model = presets.traffic(name, layout or "1", trucks, vehicles, hours, bunched)
    elif not Path(traffic).is_file():
        raise ValueError(f"--traffic is {', '.join(PRESETS)} or a file, and '{traffic}' is neither")
    elif layout or trucks or vehicles or profile is not None or bunching is not None:
        raise ValueError("a model from a file has its own lanes, volumes, hours and gaps")
    else:
        model = model_in(Path(traffic))
    pairs = (permit.replace("-", "_", 1).partition("=") for permit in permits or ())
    model = model.with_permits(
        [presets.truck(n, numbers(p, "--permit")[0] / 100) for n, _, p in pairs]
    )
    kinds: dict[str | None, Literal["close", "platoons"] | None]
    kinds = {None: model.convoys, "close": "close", "platoons": "platoons"}
    if convoys not in kinds:
        raise ValueError("--convoys is close or platoons")
    return replace(model, jams=_jams(model, jams, jam_gaps, vehicles), convoys=kinds[convoys])


def _jams(model: Model, jams: str, gaps: str, vehicles: float | None) -> flow.Jams | None:
    if jams in ("none", "kraus"):
        return flow.Jams(gaps=gaps) if jams == "kraus" else None
    if "," in jams:
        per_day, percent, *_ = numbers(jams, "--jams")
        counted = per_day, percent / 100
    elif vehicles:
        counted = flow.planned_jams(jams.replace("-", "_"), vehicles)
    else:
        raise ValueError(
            "--jams is none, kraus, PER_DAY,PERCENT, or a road with --vehicles-per-day"
        )
    return flow.Jams.counted(*counted, max(lane.vehicles_per_day for lane in model.lanes), gaps)


def warnings_of(model: Model) -> list[str]:
    """Return what a simulation of this model assumes."""
    warnings = [f"It assumes {what}." for what in model.assumed]
    if model.jams and not model.jams.is_plausible(max(n.trucks_per_day for n in model.lanes)):
        warnings.append(flow.PLAUSIBLE)
    return warnings


def lines_of(effect: Effect) -> list[InfluenceLine | None]:
    """Return each lane's plain line, or None."""
    return [line if isinstance(line, InfluenceLine) else None for line in effect.lines]


def constant_factor(effect: Effect) -> float:
    """Return the dynamic factor, which must be a number."""
    if isinstance(effect.dynamic_factor, str):
        raise ValueError("this method needs a constant dynamic factor; schuetz comes near random")
    return effect.dynamic_factor


def run(
    model: Model, effect: Effect, days: int, seed: int, slope: float, workers: int | None
) -> Simulated:
    """Return the simulated effect, with a progress bar meanwhile."""
    from service.console import terminal

    with terminal.progress_bars() as progress:
        progress.start("Simulating traffic", days)
        return simulate(model, [effect], days, seed, slope, workers, progress.advance)[0]
