import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.ingest.overlap import Fate, compare
from pipelines.records.strain_blocks import BlockRow, Samples

SIZE = 60


@settings(max_examples=500)
@given(
    st.sampled_from([1, 2, 5]),
    st.lists(st.integers(0, 1), min_size=SIZE, max_size=SIZE),
    st.lists(st.tuples(st.integers(0, SIZE - 11), st.integers(11, 30)), max_size=6),
)
def test_any_downloads_of_one_record_give_each_sample_once(per_timestamp, levels, downloads):
    times, values = np.arange(SIZE) // per_timestamp, np.array(levels, np.float32)
    owner, rows = np.full(SIZE, -1), []
    for file, (start, length) in enumerate(downloads):
        piece, held = slice(start, start + length), owner >= 0
        sizes = np.bincount(owner[held], minlength=len(rows))
        stored = Samples(times[held], values[held], rows, sizes, owner[held].argsort().argsort())
        fates = compare(times[piece], values[piece], stored)
        assert fates.tolist() == np.where(held[piece], Fate.DUPLICATE, Fate.NEW).tolist()
        owner[piece] = np.where(held[piece], owner[piece], file)
        rows.append(BlockRow(file, "MPa", times[piece][0], times[piece][-1]))
