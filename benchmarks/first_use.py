"""What a new user waits for."""

from collections.abc import Iterator

from benchmarks.measure import SPANLIFE, cost_of, workspace


def demo() -> Iterator[tuple[str, str]]:
    with workspace() as folder:
        demo = cost_of([SPANLIFE, "demo"], folder, NUMBA_CACHE_DIR=str(folder / "no-cache-yet"))
        yield "`spanlife demo`, with nothing compiled and no database", f"{demo.seconds:.0f} s"
        for command in ("status", "run"):
            seconds = min(cost_of([SPANLIFE, command], folder).seconds for _ in range(3))
            yield f"`spanlife {command}` after it, with the server up", f"{seconds:.2f} s"
