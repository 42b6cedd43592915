"""Kinds of random draw that the modules share."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

Option = TypeVar("Option")


def chance(random: Generator, probability: float) -> bool:
    """Return true with this probability."""
    return bool(random.random() < probability)


def one_of(random: Generator, options: Sequence[Option]) -> Option:
    """Return one of the options, each as likely as the others."""
    return options[random.integers(len(options))]


def by_weight(random: Generator, weights: Mapping[Option, float]) -> Option:
    """Return one of the options, as likely as its weight says."""
    shares = np.array([*weights.values()], float)
    return [*weights][random.choice(len(shares), p=shares / shares.sum())]


def whole(random: Generator, least: int, most: int) -> int:
    """Return a whole number from `least` to `most`, both included."""
    return int(random.integers(least, most + 1))


def log_uniform(random: Generator, least: float, most: float) -> float:
    """Return a number whose logarithm is uniformly distributed."""
    return float(np.exp(random.uniform(np.log(least), np.log(most))))
