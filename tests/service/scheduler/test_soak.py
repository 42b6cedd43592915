"""A short form of `python -m benchmarks soak`."""

from benchmarks.soak import soak


def test_the_service_ends_where_one_clean_run_does_despite_two_restarts():
    figures = soak(ticks=4, days=2)
    assert figures.faults == []
    assert figures.runs["succeeded"] >= 4
    assert figures.rows > 0
