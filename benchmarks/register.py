"""A simulated register in a workbook, with one count file: from `init` to a ranking."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from openpyxl import load_workbook

from benchmarks.measure import SPANLIFE, cost_of, workspace

DETAILS_PER_BRIDGE, YEARS_COUNTED = 4, range(1995, 2025)


def from_init_to_ranking(bridges: int = 500) -> Iterator[tuple[str, str]]:
    """Yield the times of `check`, of a first run, of its ranking and of a later run."""
    with workspace() as folder:
        cost_of([SPANLIFE, "init", "--tables"], folder)
        bare = min(cost_of([SPANLIFE, "check"], folder).cpu_seconds for _ in range(3))
        fill_in(folder, bridges)
        checks = [cost_of([SPANLIFE, "check"], folder) for _ in range(3)]
        seconds, cpu = min(c.seconds for c in checks), min(c.cpu_seconds for c in checks)
        yield (
            f"`spanlife check` on a workbook of {bridges:,} bridges and "
            f"{bridges * DETAILS_PER_BRIDGE:,} details",
            f"{seconds:.1f} s; {cpu:.1f} s of CPU, {cpu / bare:.1f} times that of one bridge",
        )
        run = [SPANLIFE, "run", "--as-of", f"{YEARS_COUNTED.stop}-01-01"]
        first = cost_of(run, folder)
        yield (
            f"Their first run, on {len(YEARS_COUNTED)} years of counts for each section",
            f"{first.seconds:.0f} s; {first.cpu_seconds:.0f} s of CPU besides the server's",
        )
        yield "Their ranking", f"{cost_of([SPANLIFE, 'status'], folder).seconds:.1f} s"
        book = load_workbook(folder / "register.xlsx")
        book["events"].append(["B-0000", "d0", "2024-06-03", "inspection", "no_crack"])
        book.save(folder / "register.xlsx")
        yield "The run after an inspector adds a row", f"{cost_of(run, folder).seconds:.1f} s"


def fill_in(folder: Path, bridges: int) -> None:
    """Replace the example rows of a new workspace, and write the counts. All details differ."""
    random, book = np.random.default_rng(0), load_workbook(folder / "register.xlsx")
    for sheet in book.worksheets:
        sheet.delete_rows(2)

    def add(table: str, cells: dict[str, object]) -> None:
        columns = {heading.value: heading.column for heading in book[table][1]}
        book[table].append({columns[heading]: value for heading, value in cells.items()})

    counts = ["section,year,class,count"]
    for number in range(bridges):
        name, opened, lorries = (
            f"B-{number:04}",
            1960 + number % 35,
            random.integers(5, 60) * 10_000,
        )
        bridge = {"bridge": name, "name": f"Simulated bridge {number}", "asset_id": f"{number:06}"}
        bridge |= {"carries": "road", "opened": str(opened), "timezone": "Europe/Vienna"}
        place = {"latitude": random.uniform(46.5, 48.5), "longitude": random.uniform(10, 16)}
        add("bridges", {**bridge, **place, "traffic_source": "counts", "tags": "steel; simulated"})
        period = {"from": str(opened), "model": "flm4", "mix": "medium_distance"}
        add("reference", {"bridge": name, **period, "lorries_per_year": lorries / 2})
        for index, span_m in enumerate(random.uniform(8, 45, DETAILS_PER_BRIDGE).round(2)):
            detail = {"resistance.curve": "en1993-1-9", "resistance.category": 80, "gamma_mf": 1.15}
            line = {"influence.shape": "simple_span_moment", "influence.span_m": span_m}
            line["influence.section_modulus_m3"] = round(span_m * random.uniform(0.0015, 0.003), 4)
            add("details", {"bridge": name, "detail": f"d{index}", **detail, **line})
        inspection = {"date": "13.05.2019", "event": "inspection", "finding": "no_crack"}
        add("events", {"bridge": name, "detail": "d0", **inspection})
        for year in YEARS_COUNTED:
            total = lorries * 1.015 ** (year - YEARS_COUNTED.stop)
            counts.append(f"{name},{year},rigid,{0.3 * total:.0f}")
            counts.append(f"{name},{year},articulated,{0.7 * total:.0f}")
    book.save(folder / "register.xlsx")
    (folder / "inbox/counts").mkdir(parents=True, exist_ok=True)
    (folder / "inbox/counts/all.csv").write_text("\n".join(counts) + "\n")
