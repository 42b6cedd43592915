"""The truck types of one lane, from its recorded trucks (Kraus 2021, 2.1)."""

from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats, Ints
from spanlife.road import mixtures
from spanlife.road.decks import GROUP_M
from spanlife.road.mixtures import TailCheck
from spanlife.road.trucks import TruckType, Weight
from spanlife.vehicles import Traffic

FEWEST_OF_A_TYPE = 200
MOST_RESAMPLED, MOST_RARE = 3000, 500
# Where no mixture fits, so many of the heaviest stay as recorded: the first share that does.
_KEPT_SHARES = (0.02, 0.1)
_BANDS = 30


@dataclass(frozen=True)
class TypeFit:
    """A type is named by its axle groups. The counts are in equal bands up to the heaviest."""

    name: str
    trucks: int
    kept_as_recorded: int
    heaviest_kn: float
    tail: TailCheck
    recorded_counts: tuple[int, ...]
    fitted_counts: tuple[float, ...]


def gross_kn(traffic: Traffic) -> Floats:
    """Return the weight of each vehicle."""
    return np.add.reduceat(traffic.loads_kn, traffic.first_axles) if len(traffic) else np.empty(0)


def resampled(trucks: Traffic, share: float = 1.0, most: int = MOST_RESAMPLED) -> list[TruckType]:
    """Return the trucks as they were, each a type of its own.

    Beyond `most`, every so-manyth by weight stands for its neighbours. Heavy ones are taken closer
    together, in step with their damage, so the heaviest are all kept.
    """
    gross = gross_kn(trucks)
    order, counts = np.argsort(-gross, kind="stable"), np.ones(len(gross))
    if len(gross) > most:
        steps = np.minimum(most / 2 * (1 / len(gross) + gross[order] ** 5 / np.sum(gross**5)), 1)
        _, firsts, sizes = np.unique(
            np.floor(np.cumsum(steps) - steps + 1e-9), return_index=True, return_counts=True
        )
        order, counts = order[firsts + sizes // 2], sizes.astype(np.float64)
    chosen = trucks.take(order)
    loads, offsets = (
        np.split(v, chosen.first_axles[1:]) for v in (chosen.loads_kn, chosen.offsets_m)
    )
    return [
        _type(
            "recorded",
            share * count / len(gross),
            Weight.fixed(round(float(axles.sum()), 2)),
            np.diff(along),
            axles,
        )
        for axles, along, count in zip(loads, offsets, counts.tolist(), strict=False)
    ]


def fitted(trucks: Traffic, lowest_kn: float) -> tuple[list[TruckType], list[TypeFit]]:
    """Return a weight mixture for each common pattern of axles. Rare trucks stay as they were."""
    gross, patterns = gross_kn(trucks), _patterns(trucks)
    types, fits, rare = [], [], np.ones(len(trucks), bool)
    known, counts = np.unique(patterns, return_counts=True)
    for pattern in known[np.argsort(-counts, kind="stable")][: np.sum(counts >= FEWEST_OF_A_TYPE)]:
        rows = np.flatnonzero(patterns == pattern)
        if pattern < 0 or not (weighed := _weight_of(gross[rows], lowest_kn)):
            continue
        weight, tail = weighed
        body = rows[gross[rows] <= (weight.highest_kn or np.inf)]
        rare[body] = False
        loaded = trucks.take(body[gross[body] >= np.median(gross[body])])
        shape = len(loaded), -1
        spacings = np.diff(loaded.offsets_m.reshape(shape))
        # By damage, since the heaviest trucks of a pattern are often its longest.
        weights = gross_kn(loaded) ** 3
        shares = weights @ (loaded.loads_kn.reshape(shape) / gross_kn(loaded)[:, np.newaxis])
        name = _name(int(pattern))
        types.append(
            _type(name, len(body) / len(trucks), weight, weights @ spacings / weights.sum(), shares)
        )
        edges = np.linspace(0, gross[rows].max(), _BANDS + 1)
        recorded = np.histogram(gross[rows], edges)[0]
        kept = np.histogram(gross[rows][rare[rows]], edges)[0]
        expected = kept - np.diff(weight.survival(edges)) * len(body)
        counted = tuple(recorded.tolist()), tuple(expected.round(2).tolist())
        fits.append(
            TypeFit(name, len(rows), len(rows) - len(body), float(edges[-1]), tail, *counted)
        )
    if rare.any():
        types += resampled(trucks.take(rare), float(rare.mean()), MOST_RARE)
    return types, fits


def _weight_of(gross: Floats, lowest_kn: float) -> tuple[Weight, TailCheck] | None:
    for highest in (None, *np.quantile(gross, 1 - np.array(_KEPT_SHARES)).tolist()):
        body = gross[gross <= (highest or np.inf)]
        weight = mixtures.fit_weights(body, lowest_kn, highest)
        if (tail := mixtures.check(body, weight)).passed and not (highest and weight.is_fixed):
            return weight, tail
    return None


def _type(name: str, share: float, weight: Weight, spacings: Floats, loads: Floats) -> TruckType:
    shares = np.maximum(loads / loads.sum(), 1e-5).round(5)
    lengths = np.maximum(spacings, 0.001).round(3)
    return TruckType(name, share, weight, tuple(lengths.tolist()), tuple(shares.tolist()))


def _patterns(trucks: Traffic) -> Ints:
    """A bit for each axle, set where it begins a group. Very long vehicles have no pattern."""
    first = np.repeat(trucks.first_axles, trucks.axle_counts)
    numbers = np.arange(len(first)) - first
    begins = (numbers == 0) | (np.diff(trucks.offsets_m, prepend=0.0) >= GROUP_M)
    behind = np.minimum(np.repeat(trucks.axle_counts, trucks.axle_counts) - 1 - numbers, 40)
    bits = np.add.reduceat(begins.astype(np.int64) << behind, trucks.first_axles)
    return np.where(trucks.axle_counts > 40, -1, bits)


def _name(pattern: int) -> str:
    """Such as 1-1-3 for a tractor with a semi-trailer on three axles."""
    return "-".join(str(1 + len(zeros)) for zeros in f"{pattern:b}".split("1")[1:])
