"""Prints the table of docs/development/performance.md: all of it, or the benchmarks that are named.

NAME=SIZE runs one at another size than its usual one, as in network=100 for 100 bridges.
"""

import argparse
import os
import platform
import sys
import time
from inspect import signature
from pkgutil import resolve_name
from typing import Any

from service.database import postgres_builds

# Each yields rows of work and result. It is imported when its turn comes, with its peer.
# A first argument that is a whole number is its size.
BENCHMARKS = {
    "first-use": "first_use:demo",
    "rainflow": "counting:against_pylife",
    "strain": "loading:strain_against_pandas",
    "csv": "csv_scan:scan_against_arrow",
    "vehicles": "loading:vehicles_against_copy",
    "small-files": "loading:small_files",
    "details": "assessing:for_each_detail",
    "history": "history:a_new_day",
    "network": "network:at_two_sizes",
    "register": "register:from_init_to_ranking",
    "truck-counts": "truck_counts:against_a_reference",
    "dask": "workers:on_dask",
    "processes": "workers:in_processes",
    "soak": "soak:against_one_run",
    "road": "road:against_pybtls",
    "century": "road:a_century",
    "rail": "rail:against_lsim",
    "screening": "screening:against_simulated_faults",
    "worlds": "worlds.running:against_the_truth",
}


def _benchmark(name: str) -> Any:
    return resolve_name(f"benchmarks.{BENCHMARKS[name]}")


def _has_a_size(name: str) -> bool:
    parameters = [*signature(_benchmark(name)).parameters.values()]
    return bool(parameters) and isinstance(parameters[0].default, int)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME[=SIZE]", help=", ".join(BENCHMARKS))
    chosen = [text.partition("=")[::2] for text in parser.parse_args().names or BENCHMARKS]
    for name, size in chosen:
        if name not in BENCHMARKS:
            parser.error(f"there is no benchmark '{name}'; choose from {', '.join(BENCHMARKS)}")
        if size and not (size.isdecimal() and int(size) and _has_a_size(name)):
            parser.error(f"{name} cannot be run at the size {size}")
    postgres = max(postgres_builds.installed(), default=postgres_builds.BUNDLED_VERSION)
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},"
        f" PostgreSQL {postgres}\n"
    )
    print("| Work | Result |\n|---|---|")
    for name, size in chosen:
        benchmark, start = _benchmark(name), time.monotonic()
        for work, result in benchmark(int(size)) if size else benchmark():
            print(f"| {work} | {result} |", flush=True)
        print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
