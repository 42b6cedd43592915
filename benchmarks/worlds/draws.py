"""Kinds of random draw that the modules share."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

Option = TypeVar("Option")


def chance(random: Generator, probability: float) -> bool:
    return bool(random.random() < probability)


def one_of(random: Generator, options: Sequence[Option]) -> Option:
    return options[random.integers(len(options))]


def by_weight(random: Generator, weights: Mapping[Option, float]) -> Option:
    shares = np.array([*weights.values()], float)
    return [*weights][random.choice(len(shares), p=shares / shares.sum())]


def whole(random: Generator, least: int, most: int) -> int:
    return int(random.integers(least, most + 1))


def log_uniform(random: Generator, least: float, most: float) -> float:
    return float(np.exp(random.uniform(np.log(least), np.log(most))))
