from dataclasses import replace

import numpy as np
import pytest

from pipelines.ingest.validation import Validator
from schemas import expectations
from schemas.fleet.sources import StrainSource


@pytest.fixture
def suite():
    whole = expectations.strain(StrainSource(id="s", kind="strain", files="*"), "samples")
    return replace(whole, rules=tuple(r for r in whole.rules if r.name == "mpa_in_limits"))


def test_a_frame_that_looks_unsound_is_judged_at_once(suite):
    frames = [{"mpa_in_limits": np.array(values)} for values in ([1.0], [np.nan, 1e9, -np.inf])]
    found = Validator().validate(suite, frames)
    assert [result.failed.tolist() for [result] in found] == [[], [1, 2]]


def test_a_wrong_glance_cannot_let_a_row_be_committed(suite):
    blind = replace(suite, rules=(replace(suite.rules[0], looks_met=lambda _: True),))
    validator = Validator()
    validator.validate(blind, [{"mpa_in_limits": np.array([1.0, 1e9])}])
    with pytest.raises(RuntimeError, match="mpa_in_limits"):
        validator.confirm()
