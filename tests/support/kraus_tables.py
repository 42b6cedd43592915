"""The results of Kraus's (2021) long simulations, in kNm, and the beams that they are for."""

from dataclasses import dataclass, replace

from spanlife import influence
from spanlife.road import presets
from spanlife.road.flow import Jams

BEAMS = {
    "midspan": lambda span: influence.moment([span], span / 2),
    "field": lambda span: influence.moment([span, span], 0.4375 * span),
    "support": lambda span: influence.moment([span, span], span),
}
TO_50, TO_70 = (10, 20, 30, 40, 50), (10, 20, 30, 50, 70)


def lane_lines(beam, span, layout):
    line, places = BEAMS[beam](span), presets.LAYOUTS[layout]
    factors = presets.lane_factors(len(places), span)
    return [
        (line if direction == 1 else line.mirrored()).scaled(factor)
        for (direction, _), factor in zip(places, factors, strict=True)
    ]


@dataclass(frozen=True)
class Table:
    """`printed` has a value for each span, by layout."""

    number: str
    beam: str
    traffic: str
    spans: tuple
    printed: dict

    def model(self, layout):
        """As `calc extremes` and `calc simulate` take it."""
        if self in EXTREMES:
            return replace(presets.traffic(self.traffic, layout, bunching=False), jams=Jams())
        return presets.traffic(self.traffic, layout)

    @property
    def values(self):
        return [value for row in self.printed.values() for value in row]

    @property
    def cases(self):
        """The model and the lines of each of those values."""
        return [(self.model(n), lines) for n in self.printed for lines in self.lines(n)]

    def lines(self, layout):
        return [lane_lines(self.beam, span, layout) for span in self.spans]

    @property
    def words(self):
        return f"{self.beam}, {self.traffic.replace('_', '-')}"


# M_k for 1000 years, from 100,000 simulated years.
EXTREMES = [
    Table("3.3", "midspan", "long_distance", TO_50, {
        "1+1": (1188, 3280, 5537, 8215, 11_130),
        "2": (1195, 3298, 5380, 8098, 11_020),
        "3": (1532, 4255, 6999, 9766, 12_910),
        "2+2": (1643, 4631, 7679, 10_968, 14_869),
    }),
    Table("3.4", "support", "long_distance", TO_50, {
        "1+1": (778, 2153, 3920, 5928, 8416),
        "2": (759, 2238, 3989, 6053, 8343),
        "3": (913, 2663, 4691, 7053, 9611),
        "2+2": (985, 2816, 5160, 8108, 11_720),
    }),
    Table("3.5", "midspan", "local", TO_50, {
        "1+1": (957, 2632, 4379, 6031, 7662),
        "2": (1129, 3136, 5023, 6868, 8789),
    }),
    Table("3.6", "support", "local", TO_50, {
        "1+1": (589, 1507, 2436, 3231, 4291),
        "2": (640, 1790, 3019, 4462, 5969),
    }),
]  # fmt: skip

# ΔM_E for 100 years, slope 5 and 2·10⁶ cycles.
RANGES = [
    Table("4.2", "midspan", "long_distance", TO_50, {
        "1+1": (990, 2727, 4794, 6763, 8621),
        "2": (955, 2622, 4580, 6387, 8026),
        "2+2": (1171, 3238, 5700, 8052, 10_315),
    }),
    Table("4.3", "midspan", "local", TO_50, {
        "1+1": (376, 1012, 1716, 2370, 2984),
        "2": (369, 1001, 1711, 2370, 2969),
    }),
    Table("4.4", "field", "long_distance", TO_70, {
        "1+1": (895, 2684, 4626, 8081, 11_578),
        "2": (868, 2635, 4533, 7809, 11_009),
        "2+2": (1057, 3210, 5552, 9794, 14_225),
    }),
    Table("4.5", "field", "local", TO_70, {
        "1+1": (348, 995, 1671, 2877, 4125),
        "2": (345, 995, 1684, 2907, 4130),
    }),
    Table("4.6", "support", "long_distance", TO_70, {
        "1+1": (770, 1524, 2711, 5260, 7996),
        "2": (742, 1380, 2413, 4607, 6844),
        "2+2": (913, 1755, 3096, 6118, 9529),
    }),
    Table("4.7", "support", "local", TO_70, {
        "1+1": (284, 546, 909, 1564, 2262),
        "2": (279, 541, 898, 1518, 2145),
    }),
]  # fmt: skip
