"""However one record is cut, grown and rolled over files, each part of it stands once."""

import numpy as np
import pytest

from tests.support.deliveries import MARCH, Axles
from tests.support.site import fleet

ROWS = 120
AXLES = Axles.at_random(4, ROWS, headway_s=200)
VALUES = np.random.default_rng(4).uniform(1, 80, ROWS).round(2)
# Four samples share each second, and a quarter hour ends among them.
SAMPLED = MARCH + 885_000 + np.arange(ROWS) // 4 * 1000
DAYS, OPERATORS = MARCH.astype("M8[D]") + np.arange(ROWS), np.resize([*"ABC"], ROWS)
FILES = {
    "wim": AXLES.file(),
    "strain": ["time,g,h", *map("{0},{1},-{1}".format, SAMPLED, VALUES)],
    "counts": ["date,train,operator,count", *map("{},unit,{},{}".format, DAYS, OPERATORS, VALUES)],
}
STORED = {
    "SELECT gross_kn FROM vehicles ORDER BY passed_at": AXLES.kn,
    "SELECT value FROM strain_samples('strain', 'g', '2024-01-01', '2025-01-01')": VALUES,
    "SELECT -value FROM strain_samples('strain', 'h', '2024-01-01', '2025-01-01')": VALUES,
    "SELECT count FROM train_counts WHERE NOT replaced ORDER BY day": VALUES,
}


def assert_stands(site, rows):
    for query, values in STORED.items():
        assert [value for [value] in site.rows(query)] == pytest.approx(values[sorted(rows)]), query
    assert site.rows("TABLE results.quarantine") == []
    accepted = "SELECT sum(accepted) FROM ingested_files WHERE status = 'loaded' GROUP BY source"
    assert site.rows(accepted) == [(len(rows),)] * 3


@pytest.mark.parametrize("seed", range(3))
def test_the_union_of_all_deliveries_stands(site, seed):
    site.set_fleet(fleet("wim", "strain", "train_counts", strain={"channels": ["h"]}))
    random, cuts, delivered = np.random.default_rng(seed), {}, {"a": set(), "b": set()}
    for _ in range(4):
        for name, rows in delivered.items():
            grows = name in cuts and random.random() < 0.4
            start, end = cuts[name] if grows else [random.integers(ROWS - 14)] * 2
            cuts[name] = start, end = start, min(end + random.integers(14, 40), ROWS)
            rows.update(range(start, end))
            for folder, (header, *lines) in FILES.items():
                site.write(f"{folder}/{name}.csv", [header, *lines[start:end]])
        site.run(as_of="2024-07-01")
    assert_stands(site, delivered["a"] | delivered["b"])
    for folder in FILES:
        site.call("withdraw", f"{folder}/a.csv", "--reason", "wrong")
    assert_stands(site, delivered["b"])
