"""Assesses simulated worlds, and prints those that miss their truth. Exits 1 on a missed target."""

import argparse
import signal
import sys
from collections.abc import Iterable
from pathlib import Path

from benchmarks.worlds import running, scoring


def numbers(listed: str) -> list[int]:
    return sorted({int(number) for number in listed.split(",")})


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.worlds", description=__doc__)
    parser.add_argument("--seed", type=int, default=running.SEED)
    parser.add_argument("--count", type=int, default=running.WORLDS, metavar="N")
    parser.add_argument("--only", type=numbers, metavar="3,17", help="these worlds, each printed")
    parser.add_argument("--all", action="store_true", help="print the worlds that hold too")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the workspace")
    options = parser.parse_args()
    if options.keep and options.keep.exists() and any(options.keep.iterdir()):
        parser.error(f"{options.keep} already holds files")
    # As an interrupt does, this lets the embedded databases be stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    chosen = options.only or range(options.count)
    results: Iterable[scoring.Score]
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
        results = running.examine(options.keep, options.seed, chosen)
    else:
        results = running.in_batches(options.seed, chosen)
    scores = []
    for score in results:
        scores.append(score)
        if score.miss or options.all or options.only:
            print(score, flush=True)
    for measure, result in scoring.summary(scores):
        print(f"{measure}: {result}")
    return 0 if scoring.meets_targets(scores) else 1


if __name__ == "__main__":
    sys.exit(main())
