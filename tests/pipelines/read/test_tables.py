"""Text as people and programs save it gives the same cells as the clean file."""

import numpy as np
import pytest

from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping.channel import read_channel

CLEAN = "time,g,note\n0.5,1.5,a\n1.0,-20.25,b\n1.5,1300,c\n"
VALUES = [1.5, -20.25, 1300]


@pytest.fixture
def read(tmp_path):
    def values(content, channel="g", decimal=None):
        path = tmp_path / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return np.concatenate(
            [[], *(p.values for p in read_channel(RecordFile.at(path), channel, decimal))]
        ).tolist()

    return values


SAVED = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252 with a unit": CLEAN.replace(",g,", ",g (µm/m),").encode("cp1252"),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped": CLEAN.replace(",", ";").replace(".", ",").replace("1300", "1.300"),
    "quoted decimal commas": 'time,g\n"0,5","1,5"\n1,"-20,25"\n2,1300\n',
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": "# logged\n# time g\n 0.5   1.5\n 1.0 -20.25\n 1.5  1300\n",
    "padded": CLEAN.replace(",", " , ").replace("\n", ",,\n\n,,,\n"),
    "title": "Gauge g, east girder\nRate,100\n\n" + CLEAN.upper(),
    "row of units": CLEAN.replace("note\n", "note\ns,MPa,\n"),
    "delimiter in a quoted cell": 'note,g\n"a, ""b""",1.5\nc,-20.25\n"d,e,f",1300\n',
    "TOA5 out of a spreadsheet": "sep=;\nTOA5;x\n;;\ntime;g\n;\n;Smp\n0;1,5\n1;-20,25\n2;1300\n",
    "signs": CLEAN.replace("-", "\N{MINUS SIGN}").replace("1300", "+1.3E3"),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("chunk_bytes", [7, 10**6])
def test_files_as_people_save_them(read, form, chunk_bytes, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    assert read(SAVED[form]) == VALUES


def test_a_column_by_position_with_and_without_a_header(read):
    assert read(CLEAN, "2") == read(CLEAN.split("\n", 1)[1], "2") == VALUES


def test_a_name_of_digits_is_a_name_first(read):
    assert read("time,3,2\n0,5,6\n", "2") == [6]


def test_an_index_in_brackets_is_no_unit(read):
    assert read("g(1),g(2)\n1,2\n", "g(2)") == [2]


def test_a_doubtful_mark_is_refused_until_it_is_stated(read):
    doubtful = "time;g\n1;1.234\n2;5.678\n"
    with pytest.raises(UnreadableError, match="set decimal"):
        read(doubtful)
    assert read(doubtful, decimal="point") == [1.234, 5.678]
    assert read(doubtful, decimal="comma") == [1234, 5678]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,g\n1,2\n2,1.2.3\n", "line 3: .* '2,1.2.3' is not a number"),
        ("time,g\r\n\r\n1,2\r\n2,1,5\r\n3,2,5\r\n", "line 4, like most, has more"),
        ("time,g,G \n1,2,3\n".replace(",g", ",G"), "columns 2 and 3"),
        ("1,2\n2,3\ntime,g\n3,4\n", "line 1 holds data"),
        ("time,g\n1,2\n2,4\0\0\n" + "3,4\n" * 30, "line 3"),
        ('"TOA5","x"\n"TIMESTAMP","g"\n', "ends after 2"),
        ('"TOA5","x"\n"TIMESTAMP","g"\n' + '"2024-01-01 00:00:00",1\n' * 3, "header is missing"),
    ],
)
def test_faults_are_named_with_their_place(read, content, cause):
    with pytest.raises(UnreadableError, match=cause):
        read(content)
