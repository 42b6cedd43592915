from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa

from pipelines import database, pg_rows


def test_psycopg_reads_back_what_was_copied(empty_database):
    fields = {
        "a": pg_rows.bigints(np.array([-(2**63), 0, 2**63 - 1])),
        "b": pg_rows.times(np.array([-1, 0, 2**50])),
        "c": pg_rows.booleans(np.array([True, False, True])),
        "d": pg_rows.reals(np.array([0.25, np.nan, -80.0])),
        "e": pg_rows.texts(pa.array(["skipped", "", 'Süd,"1"\n', "\\N"])[1:]),
        "f": pg_rows.real_arrays(np.array([1.5, 2.0, -3.0]), np.array([2, 0, 1])),
    }
    with database.connect(empty_database) as db:
        db.execute("CREATE TEMP TABLE t (a int8, b timestamptz, c bool, d real, e text, f real[])")
        pg_rows.copy(db, "t", fields)
        found = db.execute("SELECT *, f = '{}' AS empty FROM t ORDER BY a").fetchall()
    times = [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=n) for n in (-1, 0, 2**50)]
    assert found == [
        (-(2**63), times[0], True, 0.25, "", [1.5, 2.0], False),
        (0, times[1], False, None, 'Süd,"1"\n', [], True),
        (2**63 - 1, times[2], True, -80.0, "\\N", [-3.0], False),
    ]
