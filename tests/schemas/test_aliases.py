"""Anchors, aliases and merges: the ordinary ones work, and those that multiply are refused."""

import tracemalloc

import pytest
import yaml

from schemas.fleet.yaml_lines import FleetError, parse
from tests.support.site import Site


def levels(count, first, following):
    """Each line refers to the one before it with `*`."""
    lines = (f"a{n}: &a{n} {following.replace('*', f'*a{n - 1}')}" for n in range(1, count))
    return "\n".join([f"a0: &a0 {first}", *lines])


def listed(item, count):
    return f"[{', '.join([item] * count)}]"


MULTIPLYING = {
    "merges": levels(40, "{k: 1}", "{<<: [*, *]}"),
    "merges of nothing": levels(40, "{}", "{<<: [*, *]}"),
    "merges under two keys": levels(40, "{k: 1}", "{<<: *, <<: *}"),
    "lists": levels(10, listed("x", 9), listed("*", 9)),
    "lists below the absolute limit": levels(6, listed("x", 9), listed("*", 9)),
    "mappings": levels(40, "{k: 1}", "{left: *, right: *}"),
    "one wide level": levels(2, listed("x", 5000), listed("*", 5000)),
    "long text": levels(3, "x" * 200_000, listed("*", 200)),
}


@pytest.mark.parametrize("name", MULTIPLYING)
def test_aliases_that_multiply_are_refused_before_they_are_written_out(name):
    tracemalloc.start()
    try:
        with pytest.raises(FleetError, match=r"fleet.yaml, line \d+: \*a\d+: aliases repeat more"):
            parse("fleet.yaml", MULTIPLYING[name].encode())
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("text", ["x: 1\na: &a [*a]", "x: 1\na: &a {<<: *a}"])
def test_an_alias_inside_its_anchor_is_refused_at_its_line(text):
    with pytest.raises(FleetError, match=r"line 2: \*a: an alias cannot stand inside"):
        parse("fleet.yaml", text.encode())


def test_merges_give_what_pyyaml_gives():
    text = "a: &a {x: p, y: p}\nb: &b {<<: *a, y: q, z: q}\nc: {x: r, <<: [*b, *a]}\nd: [*a, *b]"
    assert parse("fleet.yaml", text.encode()).data == yaml.safe_load(text)


def shared_details(bridges, details, influence):
    resistance = "{curve: single_slope, category: 71, slope: 3}"
    first = f"{{id: d, resistance: {resistance}, gamma_mf: 1.35, influence: {influence}}}"
    return "\n".join(
        [
            "bridges:",
            "- &bridge\n  id: b\n  carries: road\n  opened: 2000-01-01\n  details:",
            f"  - &detail {first}",
            *(f"  - {{<<: *detail, id: d{n}}}" for n in range(1, details)),
            *(f"- {{<<: *bridge, id: b{n}}}" for n in range(1, bridges)),
        ]
    )


@pytest.mark.parametrize(("bridges", "details"), [(1, 5000), (500, 10)])
def test_thousands_of_details_may_share_a_long_influence_line(bridges, details):
    influence = f"{{position_m: {listed('1', 300)}, mpa_per_kn: {listed('2', 300)}}}"
    data = parse("fleet.yaml", shared_details(bridges, details, influence).encode()).data
    last = data["bridges"][-1]["details"][-1]
    assert (len(data["bridges"]), last["id"]) == (bridges, f"d{details - 1}")
    assert last["influence"]["mpa_per_kn"] == ["2"] * 300


def test_a_fault_in_a_merged_value_names_the_line_that_states_it(tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text(shared_details(2, 2, "{shape: simple_span_moment, span_m: long}"))
    with pytest.raises(FleetError, match=r"line 7: bridges\[1\].details\[1\].influence.span_m"):
        _ = Site(tmp_path, None).workspace


def test_a_fault_that_aliases_repeat_does_not_flood_the_terminal(tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text(
        shared_details(30, 10, "{shape: simple_span_moment, span_m: long, peak_mpa_per_kn: 1}")
    )
    *faults, count = Site(tmp_path, None).call("check", code=2)[1].splitlines()
    assert (len(faults), count) == (200, "These are the first 200 of 300 faults.")
