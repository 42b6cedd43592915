"""Faults of a gauge and its logger."""

from dataclasses import replace

import numpy as np

from benchmarks.worlds.draws import log_uniform, one_of, whole
from benchmarks.worlds.faults.mishap import Mishap
from benchmarks.worlds.faults.timing import outages
from benchmarks.worlds.records import Samples


def gauge_dead(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return samples that stick at one value."""
    spell = mishap.spell(may_be_throughout=True)
    dead = spell.holds(samples)
    background_mpa = np.where(dead, samples.background_mpa[dead.argmax()], samples.background_mpa)
    stuck = replace(samples, traffic_mpa=samples.traffic_mpa * ~dead, background_mpa=background_mpa)
    return stuck, str(spell)


def gauge_reads_noise(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return samples of a gauge that comes off the steel, whose leads may pick up more noise."""
    spell, noise_mpa = mishap.spell(may_be_throughout=True), log_uniform(mishap.random, 0.02, 1)
    loose = spell.holds(samples)
    background_mpa = samples.background_mpa + loose * mishap.random.normal(0, noise_mpa, len(loose))
    noisy = replace(
        samples, traffic_mpa=samples.traffic_mpa * ~loose, background_mpa=background_mpa
    )
    return noisy, f"of {noise_mpa:.2f} MPa {spell}"


def gauge_fades(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return samples of a gauge whose bond passes on only a part of the strain."""
    spell, loss = mishap.spell(), mishap.random.uniform(0.1, 0.8)
    gain = 1 - loss * spell.severity(samples)
    return replace(samples, traffic_mpa=samples.traffic_mpa * gain), f"by {loss:.0%} {spell}"


def gauge_intermittent(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return samples from which a loose contact cuts the traffic for hours at a time."""
    spell, share = mishap.spell(may_be_throughout=True), mishap.random.uniform(0.15, 0.6)
    hours = log_uniform(mishap.random, 1, 24)
    cut = spell.holds(samples) & outages(mishap.random, samples, 3600 * hours, share)
    words = f"in {share:.0%} of {hours:.1f} h pieces {spell}"
    return replace(samples, traffic_mpa=samples.traffic_mpa * ~cut), words


def daytime_only(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return the samples of a solar logger that has no power at night."""
    spell = mishap.spell(may_be_throughout=True)
    wakes, sleeps = whole(mishap.random, 6, 9), whole(mishap.random, 16, 20)
    hour = samples.period.hour(samples.time)
    asleep = spell.holds(samples) & ((hour < wakes) | (hour >= sleeps))
    return samples.take(~asleep), f"{wakes} to {sleeps} h {spell}"


def slow_logger(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return the samples of a logger that keeps one in many."""
    spell, one_in = mishap.spell(may_be_throughout=True), one_of(mishap.random, (10, 20, 30, 60))
    dropped = spell.holds(samples) & (np.arange(len(samples)) % one_in > 0)
    return samples.take(~dropped), f"keeps 1 in {one_in} {spell}"


def averaging_logger(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return means in place of samples."""
    spell, seconds = mishap.spell(may_be_throughout=True), one_of(mishap.random, (30, 60, 600))
    opens = ~spell.holds(samples) | (np.diff(samples.time // seconds, prepend=-1) > 0)
    group = np.cumsum(opens) - 1
    means = {
        name: np.bincount(group, getattr(samples, name)) / np.bincount(group)
        for name in ("traffic_mpa", "background_mpa")
    }
    return replace(samples.take(opens), **means), f"over {seconds} s {spell}"


def logger_dead(mishap: Mishap, samples: Samples) -> tuple[Samples, str]:
    """Return the samples less a spell, which for a triggered logger looks like an empty bridge."""
    spell = mishap.spell()
    return samples.take(~spell.holds(samples)), str(spell)
