"""`spanlife traffic`: a station's model beside its records. It changes nothing in the database."""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path

from pipelines.fleet.step import is_applied
from pipelines.fleet.stored import stored_fleet
from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import Connection, DatabaseError
from pipelines.records.station import Station
from pipelines.reference import fit as models
from schemas.suggestions import suggest
from service.calc.output import check_plot
from service.console.terminal import say, show_table
from service.database import connect
from service.errors import CommandError, UsageError
from service.formatting import figure
from spanlife.road.fitting import GAP_SHARES, LaneFit
from spanlife.road.model import Model

_STORED = """
    SELECT m.* FROM traffic_models m JOIN sources s ON s.id = m.source_id
    WHERE s.name = %(name)s AND coalesce(version = %(version)s, in_use AND m.kind = %(kind)s)
"""


def show(
    folder: Path,
    name: str,
    resample: bool,
    version: int | None,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Print a station's traffic model beside its records, and write or plot it if asked."""
    workspace = Workspace.open(folder)
    stations = [source.id for source in workspace.fleet.sources if source.kind == "wim"]
    if name not in stations and not version:
        raise UsageError(f"there is no wim source '{name}'; {suggest(name, stations)}")
    check_plot(plot)
    with connect.open_results(folder) as db:
        kind = "resampled" if resample else "fitted"
        title, model, fits = _find(db, workspace, name, kind, version)
    if output:
        output.write_bytes(models.MODEL.dump_json(model, indent=1))
    if plot:
        from service.plots import traffic

        traffic.draw(plot, title, model, fits)
    if as_json:
        whole = {
            "title": title,
            "model": models.MODEL.dump_python(model),
            "fit": models.FITS.dump_python(fits),
        }
        sys.stdout.write(json.dumps(whole) + "\n")
    else:
        _tables(title, model, fits)


def _find(
    db: Connection, workspace: Workspace, name: str, kind: str, version: int | None
) -> tuple[str, Model, list[LaneFit]]:
    """The version that is asked for or in use, or else one fitted now."""
    if row := db.execute(_STORED, {"name": name, "kind": kind, "version": version}).fetchone():
        title = f"{name}, version {row.version}: {row.kind}, {row.first_day} to {row.last_day}"
        return title, models.MODEL.validate_python(row.model), models.FITS.validate_python(row.fit)
    if version:
        raise UsageError(f"{name} has no version {version}; results.traffic_models lists them")
    if not is_applied(db, workspace.fleet):
        raise DatabaseError("fleet.yaml has changed since the last run; do `spanlife run` first")
    [source] = (s for s in stored_fleet(db, workspace.fleet).sources if s.settings.id == name)
    station = Station(db, source)
    days = models.recorded_days(station, datetime.now(UTC))[
        -station.settings.traffic_model.window_days :
    ]
    try:
        model, fits = models.fit(station, days, kind)
    except ValueError as error:
        raise CommandError(str(error)) from None
    return f"{name}, not stored: {kind}, {days[0]} to {days[-1]}", model, fits


def _tables(title: str, model: Model, fits: list[LaneFit]) -> None:
    say(title, "bold")
    say("Each pair is recorded / fitted. The equivalent weight is (mean of P⁵)^(1/5).")
    median = GAP_SHARES.index(0.5)
    show_table(
        ["Lane", "Hours", "Trucks", "A day", "Equivalent, kN", "Median gap, m", "Overtaking"],
        (
            [
                lane.label,
                *map(figure, (fit.covered_hours, fit.trucks, lane.trucks_per_day)),
                _pair(fit.recorded_equivalent_kn, fit.fitted_equivalent_kn),
                _pair(fit.recorded_gaps_m[median], fit.fitted_gaps_m[median])
                if fit.recorded_gaps_m
                else "–",
                f"{lane.beside:.0%}",
            ]
            for lane, fit in zip(model.lanes, fits, strict=True)
        ),
        numeric=range(1, 7),
    )
    rows = [
        [
            lane.label,
            type_fit.name,
            figure(type_fit.trucks),
            figure(type_fit.kept_as_recorded),
            _pair(type_fit.tail.recorded_equivalent_kn, type_fit.tail.fitted_equivalent_kn),
            _pair(type_fit.tail.recorded_99_kn, type_fit.tail.fitted_99_kn),
            ", ".join(f"{n:.2f} × {mean:.0f} ± {sd:.0f}" for n, mean, sd in kind.weight.parts),
        ]
        for lane, fit in zip(model.lanes, fits, strict=True)
        for type_fit, kind in zip(fit.types, lane.types, strict=False)
    ]
    if rows:
        say(
            "\nTypes by their axle groups. Rarer trucks, and a tail that no mixture fits, are kept."
        )
        headings = ["Lane", "Type", "Trucks", "Kept", "Equivalent, kN", "99 %, kN", "Mixture, kN"]
        show_table(headings, rows, numeric=range(2, 6))
    for what in model.assumed:
        say(f"It assumes {what}.")


def _pair(recorded: float, fitted: float) -> str:
    return f"{recorded:,.0f} / {fitted:,.0f}"
