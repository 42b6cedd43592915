"""Formats that are recognised and not read, each with the way to a format that is."""

import re

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile

_KNOWN = (
    (rb'"TOB2"', "a Campbell TOB2 card file", "convert it to TOA5 or TOB1 with CardConvert"),
    (
        rb"\|CF,\d+, *\d+, *\d+;",
        "an imc FAMOS file",
        "export it from imc FAMOS or STUDIO as CSV or MAT, with its time and units",
    ),
    (
        rb"(MDF     |UnFinMF )\d\.\d",
        "an ASAM MDF file",
        "export it as CSV, Parquet or HDF5, with its time and units",
    ),
    (rb"TDSh", "the index of a TDMS file", "read the .tdms file beside it"),
    (rb"PK\x03\x04|\x1f\x8b", "an archive inside an archive", "unpack the outer one"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar",
        "an archive of another kind",
        "pack its files with zip or gzip",
    ),
    (rb"%PDF", "a PDF file", "export the records as CSV"),
    (rb'\s*(\[\s*)?\{\s*"', "a JSON file", "export the records as CSV, one to a row"),
)


# An export of ENLIGHT's sensors has this header too, but not a count of peaks for each channel.
_ENLIGHT = re.compile(rb"ENLIGHT Version")
_PEAK_COUNTS = re.compile(
    r"Timestamp\t# ?CH ?1\b|[^\t]*\d:\d\d[^\t]*(\t\d{1,3}){2,}\t1[3-6]\d\d[.,]\d"
)


def refuse(file: RecordFile) -> None:
    """Reject a file of one of these formats, with advice on how to convert it."""
    if _ENLIGHT.search(file.start) and any(map(_PEAK_COUNTS.match, file.head)):
        raise UnreadableError(
            "this is an ENLIGHT peaks file, which Spanlife does not read: its columns are "
            "wavelengths, and shift when a peak drops out; save ENLIGHT's sensors as strain instead"
        )
    for start, what, advice in _KNOWN:
        if re.match(start, file.start, re.DOTALL):
            raise UnreadableError(f"this is {what}, which Spanlife does not read; {advice}")
