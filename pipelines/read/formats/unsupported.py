"""Formats that are recognised and not read, each with the way to a format that is."""

import re

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile

_KNOWN = (
    (
        rb'"TOB[23]"',
        "a Campbell TOB2 or TOB3 card file",
        "convert it to TOA5 or TOB1 with CardConvert",
    ),
    # The first two bytes are the format's version, from 5010 on.
    (
        rb"[\x92-\x9f]\x13.{3}\0",
        "a catman binary file",
        "export it from catman as ASCII with channel information",
    ),
    (
        rb"MULTI_STREAM_FILE",
        "a Dewesoft file",
        "export it from Dewesoft as text or CSV, with absolute time",
    ),
    (
        rb".{5}UniversalDataBinFile",
        "a Gantner UDBF file",
        "export it as CSV with Gantner's software",
    ),
    (
        rb"MATLAB \d",
        "a MATLAB MAT file",
        "export a table with a time column, by writetable or parquetwrite",
    ),
    (rb"\x89HDF", "an HDF5 file", "export a table with a time column as CSV or Parquet"),
    (rb"TDSh", "the index of a TDMS file", "read the .tdms file beside it"),
    (
        rb"\xd0\xcf\x11\xe0",
        "an old or encrypted Office file",
        "save it as xlsx or CSV, without a password",
    ),
    (rb"PK\x03\x04|\x1f\x8b", "an archive inside an archive", "unpack the outer one"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar",
        "an archive of another kind",
        "pack its files with zip or gzip",
    ),
    (rb"%PDF", "a PDF file", "export the records as CSV"),
    (rb'\s*(\[\s*)?\{\s*"', "a JSON file", "export the records as CSV, one to a row"),
)


def refuse(file: RecordFile) -> None:
    for start, what, advice in _KNOWN:
        if re.match(start, file.start, re.DOTALL):
            raise UnreadableError(f"this is {what}, which Spanlife does not read; {advice}")
