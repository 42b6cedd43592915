"""The validation page must follow its cases, and not the last bits of a machine."""

from functools import partial

import pytest

from tests.validation import page
from tests.validation.cases import Published

EMPTY = "# Title\n\n## Author (2020)\n\nA book.\n\n## Not reproduced\n\nNone.\n"


def rows(computed, printed=(2.5, 1200), **tolerance):
    stated = []
    state = Published(lambda *row: stated.append(row))
    state("Author", "Table 1", "a case", computed, printed, **tolerance or {"rel": 0.01})
    return stated


def test_a_row_shows_both_values_and_the_largest_deviation():
    written = page.rewritten(EMPTY, rows((2.48, 1203)))
    row = "| Table 1 | a case | 2.5; 1,200 | 2.480; 1,203 | −0.8 % | 1 % |"
    assert f"{row}\n\n## Not reproduced" in written
    assert page.rewritten(written, rows((2.48, 1203))) == written


def test_a_long_list_shows_its_worst_value():
    [(_, cells)] = rows([1, 2, 3.2, 4, 4.9, 6, 7], range(1, 8), abs=0.5)
    assert cells[2:] == ["worst of 7: 3", "3.200", "+0.20", "0.5"]


def test_a_whole_table_shows_the_range_of_its_deviations():
    stated = []
    spread = partial(Published(lambda *row: stated.append(row)).spread, "Author", "Table 2", "all")
    spread([210, 99, 282], [200, 100, 300], within=(-0.07, 0.06))
    assert stated[0][1][2:5] == ["3 values, 100 to 300", "99.00 to 282.0", "−6.0 to +5.0 %"]
    for computed in ([210, 99, 270], [220, 99, 282], [210, float("nan"), 282]):
        with pytest.raises(AssertionError):
            spread(computed, [200, 100, 300], within=(-0.07, 0.06))


@pytest.mark.parametrize("computed", [(2.53, 1200), (float("nan"), 1200), (None, 1200), (2.5,)])
def test_a_value_that_is_off_or_missing_fails(computed):
    with pytest.raises(AssertionError):
        rows(computed)


@pytest.mark.parametrize(
    ("before", "after", "agree"),
    [
        ((2.5, 1203.4999), (2.5, 1203.5001), True),
        ((2.5, 1200.5999), (2.5, 1200.6001), True),
        ((2.5, 1203), (2.5, 1205), False),
        ((2.5, 1200), (2.505, 1200), False),
    ],
)
def test_only_the_last_digit_may_differ(before, after, agree):
    written = page.rewritten(EMPTY, rows(before))
    assert (page.differences(written, rows(after), complete=True) == []) == agree


def test_the_published_value_and_the_tolerance_may_not_differ_at_all():
    written = page.rewritten(EMPTY, rows((2.5, 1200)))
    assert page.differences(written, rows((2.5, 1200), (2.5, 1201)), complete=False)
    assert page.differences(written, rows((2.5, 1200), rel=0.02), complete=False)


def test_a_row_is_missed_in_any_run_and_left_over_only_in_a_whole_one():
    written = page.rewritten(EMPTY, rows((2.5, 1200)))
    assert "missing" in page.differences(EMPTY, rows((2.5, 1200)), complete=False)[0]
    assert page.differences(written, [], complete=False) == []
    assert "no test states" in page.differences(written, [], complete=True)[0]
