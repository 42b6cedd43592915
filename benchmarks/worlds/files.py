"""A world's records as the files of one or two deliveries."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from benchmarks.worlds.plans import Plan
from benchmarks.worlds.records import Counts, Record, Records, Samples, Weighings

SECOND_DELIVERY = "second-delivery"


def inbox(plan: Plan, source: str) -> str:
    """Return the folder of one of a world's sources."""
    return f"inbox/{plan.name}/{source}"


def write_records(workspace: Path, plan: Plan, records: Records) -> None:
    """Write the files. Those that arrive after the first run wait in `SECOND_DELIVERY`."""
    sources: dict[str, tuple[Record | None, Callable[..., dict[str, pa.Table]]]] = {
        "gauge": (records.gauge, _strain_files),
        "station": (records.station, _vehicle_files),
        "counts": (records.counts, _count_files),
    }
    for source, (rows, files) in sources.items():
        if rows is None:
            continue
        first, second = (workspace / part / inbox(plan, source) for part in ("", SECOND_DELIVERY))
        _write(first, files(plan, rows, rows.first_factor))
        if rows.first_factor != 1:
            _write(second, files(plan, rows, 1.0))
        if rows.exported_again_from is not None:
            again = rows.take(rows.time >= rows.exported_again_from)
            _write(second, files(plan, again, 1.0, rounded=True), prefix="export-")


def _write(folder: Path, files: dict[str, pa.Table], prefix: str = "") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in files.items():
        if not len(table):
            continue
        if name.endswith(".parquet"):
            pyarrow.parquet.write_table(table, folder / f"{prefix}{name}", use_dictionary=False)
        else:
            pyarrow.csv.write_csv(table, folder / f"{prefix}{name}")


def _stamps(times: NDArray[np.float64]) -> NDArray[np.datetime64]:
    return (times * 1000).round().astype("datetime64[ms]")


def _strain_files(
    plan: Plan, samples: Samples, factor: float, rounded: bool = False
) -> dict[str, pa.Table]:
    stress_mpa = (factor * samples.traffic_mpa + samples.background_mpa).round(1 if rounded else 2)
    return {"stress.parquet": pa.table({"time": _stamps(samples.time), "stress": stress_mpa})}


def _vehicle_files(
    plan: Plan, weighings: Weighings, factor: float, rounded: bool = False
) -> dict[str, pa.Table]:
    digits = 0 if rounded else 1
    columns = {
        "time": _stamps(weighings.time),
        "lane": weighings.lane,
        "speed [km/h]": np.full(len(weighings), round(plan.site.speed_m_s * 3.6, 2)),
        "GVW [kN]": (factor * weighings.gross_kn).round(digits),
    }
    for axle, loads_kn in enumerate(weighings.loads_kn.T, 1):
        columns[f"load{axle} [kN]"] = (factor * loads_kn).round(digits)
    for axle, spacings_m in enumerate(weighings.spacings_m.T, 1):
        columns[f"spacing{axle} [m]"] = spacings_m
    return {"vehicles.csv": pa.table(columns)}


def _count_files(plan: Plan, counts: Counts, factor: float) -> dict[str, pa.Table]:
    columns = {"track": counts.lane, "train": counts.train}
    if counts.operator is not None:
        columns["operator"] = counts.operator
    if "passage log" in plan.monitoring.feeds:
        columns = {"time": _stamps(counts.time), **columns}
    else:
        cells = ["?" if np.isnan(count) else f"{count * factor:.0f}" for count in counts.count]
        columns = {"date": counts.day, **columns, "count": cells}
    table = pa.table(columns)
    return {f"{name}.csv": table.filter(counts.file == name) for name in sorted({*counts.file})}
