"""The thresholds by which a source's strain is screened."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.fleet.values import (
    Positive,
    Section,
    one_or_more,
)

Check = Literal[
    "spike", "first_value", "dropout", "noise", "hum", "flat", "clipping", "step", "slow", "weak"
]


class Quality(Section):
    """The thresholds of `spanlife.screening`, and the checks to `skip`."""

    spike_mpa: Positive = 5.0
    spike_s: Annotated[float, Field(gt=0, le=10)] = 0.2
    jump_mpa: Positive = 235.0
    step_mpa: Positive = 10.0
    gap_step_mpa: Positive = 100.0
    flat_minutes: Annotated[float, Field(gt=0, le=120)] = 10.0
    clip_mpa: Positive = 10.0
    dropout_mpa: Positive = 5.0
    noise_mpa: Positive = 5.0
    hum_mpa: Positive = 4.0
    skip: Annotated[tuple[Check, ...], one_or_more()] = ()
