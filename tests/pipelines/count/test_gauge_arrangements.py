"""Several gauges give one stress history, which is then counted."""

import numpy as np
import pytest

from tests.support.site import CUBIC, approx, cubic_damage, fleet, samples

TIME = np.arange(1800)
# Two simulated actions that peak at different moments of each minute, and rest in between.
FIRST = np.round(40 * np.sin(np.pi * np.clip(TIME % 60 - 20, 0, 12) / 12) ** 2, 4)
SECOND = np.roll(FIRST, 5)


def observe(site, gauge, columns, concept=None, **source):
    detail = {"gauge": {"source": "strain", "channels": list("abc")[: len(columns)], **gauge}}
    detail["resistance"] = CUBIC | {"concept": concept}
    site.set_fleet(fleet("strain", detail=detail, strain=source))
    cells = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    site.write("strain/a.csv", [f"time,{','.join('abc'[: len(columns)])}", *samples(cells)])
    site.run()
    return site.observed("strain")


@pytest.mark.parametrize(
    ("gauge", "concept", "columns", "expected"),
    [
        ({"hot_spot": "surface_linear"}, "hot_spot", [FIRST, SECOND], 1.67 * FIRST - 0.67 * SECOND),
        (
            {"hot_spot": "edge_quadratic"},
            "hot_spot",
            [FIRST, SECOND, FIRST],
            4 * FIRST - 3 * SECOND,
        ),
        ({"faces": "membrane"}, None, [FIRST, SECOND], (FIRST + SECOND) / 2),
        ({"faces": "bending", "factor": 0.9}, None, [FIRST, SECOND], 0.45 * (FIRST - SECOND)),
        (
            {"channel": "a", "channels": [], "factor": 1.95, "concept": "notch"},
            "notch",
            [FIRST],
            1.95 * FIRST,
        ),
    ],
)
def test_channels_are_combined_before_they_are_counted(site, gauge, concept, columns, expected):
    assert observe(site, gauge, columns, concept).damage == approx(cubic_damage(expected), rel=1e-4)


X, Y, SHEAR = FIRST, 0.2 * FIRST, 0.5 * SECOND * (FIRST > 8)
ALONG = np.array([X, (X + Y) / 2 + SHEAR, Y])
# By Hooke's law, each with a zero of its own.
ROSETTE = ALONG - 0.3 * (X + Y - ALONG) + [[-300], [120], [45]]
PRINCIPAL = np.linalg.eigvalsh(np.transpose([[X, SHEAR], [SHEAR, Y]], (2, 0, 1)))[:, 1]


@pytest.mark.parametrize(
    ("gauge", "source", "gauges", "expected"),
    [
        ({"rosette": "principal"}, {}, 3, PRINCIPAL),
        ({"rosette": "principal"}, {"triggered": True}, 3, PRINCIPAL),
        ({"rosette": "principal", "transverse_share": 0.2}, {}, 2, PRINCIPAL),
        ({"rosette": "shear"}, {}, 3, SHEAR),
        ({"rosette": "normal", "angle_deg": 90}, {}, 3, Y),
    ],
)
def test_a_rosette(site, gauge, source, gauges, expected):
    seen = observe(site, gauge, ROSETTE[:gauges], **source)
    assert seen.damage == approx(cubic_damage(expected), rel=1e-4)


def test_a_fault_in_one_channel_takes_that_moment_from_all(site):
    near, far = (FIRST + 100).tolist(), (0.8 * FIRST).tolist()
    near[100], far[300:360] = 1400, ["NaN"] * 60
    seen = observe(site, {"hot_spot": "surface_coarse"}, [near, far], "hot_spot")
    assert seen.damage == approx(29 * 44**3 / 2e12, rel=1e-4)
    assert seen.covered_hours * 3600 == approx(1800 - 61)
    assert "channel a: " in site.value("SELECT note FROM quality_findings WHERE rule = 'spike'")
