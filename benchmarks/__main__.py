"""Prints the table of docs/performance.md: all of it, or the benchmarks that are named."""

import argparse
import os
import platform
from pkgutil import resolve_name

from service.database import postgres_builds

# Each yields rows of work and result. It is imported when its turn comes, with its peer.
BENCHMARKS = {
    "first-use": "first_use:demo",
    "rainflow": "counting:against_pylife",
    "strain": "loading:strain_against_pandas",
    "vehicles": "loading:vehicles_against_copy",
    "small-files": "loading:small_files",
    "history": "history:a_new_day",
    "network": "network:at_two_sizes",
    "road": "road:against_pybtls",
    "century": "road:a_century",
    "rail": "rail:against_lsim",
    "worlds": "worlds.running:against_the_truth",
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark '{unknown[0]}'; choose from {', '.join(BENCHMARKS)}")
    postgres = max(postgres_builds.installed(), default=postgres_builds.BUNDLED_VERSION)
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},"
        f" PostgreSQL {postgres}\n"
    )
    print("| Work | Result |\n|---|---|")
    for name in names:
        for work, result in resolve_name(f"benchmarks.{BENCHMARKS[name]}")():
            print(f"| {work} | {result} |", flush=True)


if __name__ == "__main__":
    main()
