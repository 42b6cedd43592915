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
    """The thresholds of the checks on a gauge's signal."""

    spike_mpa: Positive = 5.0
    """The least height of a spike, and of a false first value after a gap."""
    spike_s: Annotated[float, Field(gt=0, le=10)] = 0.2
    """The longest duration of a spike."""
    jump_mpa: Positive = 235.0
    """A change between two samples that no traffic can cause, at any sample rate."""
    step_mpa: Positive = 10.0
    """The least sudden, lasting shift of the baseline that is removed."""
    gap_step_mpa: Positive = 100.0
    """The least shift of the baseline that is removed across a gap of over five minutes."""
    flat_minutes: Annotated[float, Field(gt=0, le=120)] = 10.0
    """How long a value must stay unchanged to be dropped as a flat line."""
    clip_mpa: Positive = 10.0
    """The least distance of a clipped peak from the baseline."""
    dropout_mpa: Positive = 5.0
    """The least jump into a drop-out."""
    noise_mpa: Positive = 5.0
    """The change from one step to the next from which a burst of noise is looked for."""
    hum_mpa: Positive = 4.0
    """The least range of mains hum that is subtracted."""
    skip: Annotated[tuple[Check, ...], one_or_more()] = ()
    """The checks to switch off."""
