"""The compiled scan gives exactly what the general reader does, whatever the text."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.read.cells import scan_rows, split
from pipelines.read.cells.dates import Dates
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.scan import OTHER, scan
from pipelines.read.cells.table import Request, Table
from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile

ODD_CELLS = [
    *("", " ", "NaN", '"NAN"', "-", "inf", "infinity", "+5", ".5", "5.", "-0", "-0.0", "1e", "1e+"),
    *("1e400", "1e-400", "1 000", "1'000", "1.234", "1,234", "1.234,5", "0x10", "5 x", "--5", "µ"),
    *('"a,b"', '"', "#", "#N/A", "\x1a", "\0", "\r", "9007199254740993", "2024-03-01", "12:00:00"),
    *("2024-03-01 24:00:00", "2023-02-29 00:00:00", "2024-03-01 12:00:60", "1799-12-31 23:59:59"),
    *("2024-03-01 12:00:00.", "2024-03-01 12:00:00.1234567", "2024-03-01 12:00:00+25:00"),
    *("2200-01-01 00:00:00", "2024-00-10 00:00:00", "2024-03-01 12:00:00 PM", "03/04/2024 10:00"),
]


def number(random, mark):
    digits = "".join(map(str, random.integers(10, size=random.integers(1, 19))))
    cut = random.integers(1, len(digits) + 1)
    exponent = f"{random.choice(['e', 'E+', 'e-'])}{random.integers(30):02}"
    return (
        random.choice(["", "-"])
        + f"{digits[:cut]}{mark}{digits[cut:]}".rstrip(mark)
        + exponent * (random.random() < 0.2)
    )


def timestamp(random, zone):
    second = np.datetime64("1800-01-01T00:00:00") + np.timedelta64(random.integers(12.6e9), "s")
    fraction = f".{random.integers(10**6):06}"[: random.integers(8)].rstrip(".")
    return str(second).replace("T", random.choice(["T", " "])) + fraction + zone


def mistyped(random, cell):
    at = random.integers(len(cell))
    return cell[:at] + random.choice([*"0123456789-:.,e TZ+", ""]) + cell[at + 1 :]


def some_text(random, delimiter):
    mark, zone = random.choice([".", ","]), random.choice(["", "", "Z", "+01:00", "-09:30"])
    # A logger's rows mostly share their minute with the row before.
    minute = timestamp(random, "")[: random.choice([0, 14, 17])]
    makers = [
        lambda: minute + timestamp(random, zone)[len(minute) :],
        lambda: number(random, "." if delimiter == "," else mark),
        lambda: f"{random.normal(0, 30):.{decimals}f}",
    ]
    decimals, faults = random.integers(5), random.choice([0, 0.02, 0.2])
    padding, end = random.choice(["{}", "{}", '"{}"', " {} "]), random.choice(["\n", "\r\n"])
    lines = ["time,ε"]
    for _ in range(random.integers(1, 30)):
        row = [make() for make in makers]
        row = [mistyped(random, cell) if random.random() < faults else cell for cell in row]
        row = [
            ODD_CELLS[random.integers(len(ODD_CELLS))] if random.random() < faults else cell
            for cell in row
        ]
        width = random.integers(6) if random.random() < faults else 3
        lines.append(delimiter.join(map(padding.format, [*row, "", "1"][:width])))
    return (end.join(lines) + random.choice([end, "", "\r"])).encode()


def all_that_is_read(frames, delimiter, decimal):
    table = Table("delimited", [], [], delimiter, [], iter)
    parsers = [(n, Numbers(table, decimal)) for n in range(4)] + [(0, Dates(None))]
    found, ragged = [], Numbers(table, decimal)

    def parsed(parser, values):
        try:
            return [array.tobytes() for array in vars(parser.parse(values)).values()]
        except UnreadableError as error:
            return str(error)

    for whole in frames:
        for rows in (
            whole,
            pickle.loads(pickle.dumps(whole.take(whole.lines != whole.lines[len(whole) // 2]))),
        )[: len(whole)]:
            every = np.arange(len(rows))
            found += [rows.lines.tolist(), rows.open_end, rows.raw(every), rows.widths.tolist()]
            found += [rows.fit(3, 3).tolist(), *(rows.column(n).to_pylist() for n in range(4))]
            found += [parsed(parser, rows.values(n)) for n, parser in parsers]
            found.append(parsed(ragged, rows.values_at(every, 1 + every % 3)))
    return found


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32))
def test_any_text_reads_the_same_either_way(tmp_path, seed):
    random = np.random.default_rng(seed)
    delimiter, decimal = random.choice([*",;\t|"]), random.choice([None, None, "point", "comma"])
    (tmp_path / "a.csv").write_bytes(some_text(random, delimiter))
    asked = (RecordFile.at(tmp_path / "a.csv"), delimiter, 2, Request(random.choice([0, 0, 18])))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scan_rows, "FEWEST_BYTES", 0)
        patch.setattr(text, "CHUNK_BYTES", random.choice([300, 10_000]))
        patch.setattr(text, "MOST_LINES", random.choice([12, 100]))
        quick, general = (
            all_that_is_read(reader.read_rows(*asked), delimiter, decimal)
            for reader in (scan_rows, split)
        )
    assert quick == general


def test_the_usual_rows_of_a_logger_leave_nothing_to_the_general_reader():
    found = scan(b'"2024-02-29 23:59:59.5",17,-0.25,\r\n2024-03-01T00:00:00+01:00, 1.5E-03\n', ",")
    assert not (found.kinds == OTHER).any()
    assert not found.odd.any()
    assert found.values[[1, 2, 5]].tolist() == [17, -0.25, 0.0015]
