from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa

from pipelines.postgres import binary_copy, database


def test_psycopg_reads_back_what_was_copied(empty_database):
    fields = {
        "a": binary_copy.bigints(np.array([-(2**63), 0, 2**63 - 1])),
        "b": binary_copy.times(np.array([-1, 0, 2**50])),
        "c": binary_copy.booleans(np.array([True, False, True])),
        "d": binary_copy.reals(np.array([0.25, np.nan, -80.0])),
        "e": binary_copy.texts(pa.array(["skipped", "", 'Süd,"1"\n', "\\N"])[1:]),
        "f": binary_copy.real_arrays(np.array([1.5, 2.0, -3.0]), np.array([2, 0, 1])),
    }
    with database.connect(empty_database) as db:
        db.execute("CREATE TEMP TABLE t (a int8, b timestamptz, c bool, d real, e text, f real[])")
        binary_copy.send(db, "t", fields, [binary_copy.encoded(fields)])
        found = db.execute("SELECT *, f = '{}' AS empty FROM t ORDER BY a").fetchall()
    times = [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=n) for n in (-1, 0, 2**50)]
    assert found == [
        (-(2**63), times[0], True, 0.25, "", [1.5, 2.0], False),
        (0, times[1], False, None, 'Süd,"1"\n', [], True),
        (2**63 - 1, times[2], True, -80.0, "\\N", [-3.0], False),
    ]
