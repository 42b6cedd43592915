"""Writers of the loggers' own formats, each after its format's published layout."""

import io
import struct
from datetime import datetime, timedelta

import h5py
import numpy as np
import scipy.io
import xlwt

STAMP = 13533
_CAMPBELL, _WINDOWS, _GANTNER = map(
    datetime.fromisoformat, ("1990-01-01", "1899-12-30", "2000-01-01")
)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def _counted(text, order="<"):
    block = text if isinstance(text, bytes) else text.encode("cp1252")
    return struct.pack(f"{order}H", len(block)) + block


def tob3_header(per_frame):
    header = [
        '"TOB3","site","CR6","1","os","program","2","2024-03-14 11:00:00"',
        f'"Fast","100 MSEC","{16 + 6 * per_frame}","1000","{STAMP}","Sec100Usec","0","0","1"',
        '"battery","g"',
        '"V","microstrain"',
        '"Smp","Smp"',
        '"FP2","IEEE4B"   ',
    ]
    return "".join(f"{line}\r\n" for line in header).encode()


def tob3_frame(time, number, values, stamp=STAMP, minor=False):
    since = time - _CAMPBELL
    frame = struct.pack("<III", since // timedelta(seconds=1), since.microseconds // 100, number)
    frame += b"".join(b"\x45\x6b" + struct.pack(">f", value) for value in values)
    return frame + struct.pack("<HH", (0x8000 | len(frame) + 4) * minor, stamp)


def tob3_filled(*minor_frames, per_frame):
    """A frame of these, with an empty one for the rest."""
    frame = b"".join(minor_frames)
    rest = 16 + 6 * per_frame - len(frame)
    return frame + b"\xa5" * (rest - 4) + struct.pack("<HH", 0xC000 | rest, STAMP)


def tob3(times, values, per_frame=5):
    frames = []
    for first in range(0, len(values), per_frame):
        part = values[first : first + per_frame]
        frame = tob3_frame(times[first], first, part, minor=len(part) < per_frame)
        frames.append(frame if len(part) == per_frame else tob3_filled(frame, per_frame=per_frame))
    return tob3_header(per_frame) + b"".join(frames)


def udbf_header(variables, order="<", time_type=14, start=_GANTNER, checksum=False):
    """A variable is its name, direction, data type, decimals and unit."""
    header = struct.pack(f"{order}BH", order == ">", 107)
    header += _counted("UniversalDataBinFile - Gantner Instruments\0", order)
    days = (start - _WINDOWS) / timedelta(days=1)
    header += struct.pack(f"{order}B", checksum) + _counted(b"module", order)
    header += struct.pack(f"{order}dHdddH", 1, time_type, 1e-9, days, 10, len(variables))
    for name, direction, kind, decimals, unit in variables:
        header += _counted(f"{name}\0", order) + struct.pack(
            f"{order}4H", direction, kind, 8, decimals
        )
        header += _counted(f"{unit}\0", order) + _counted(b"more", order)
    return header + b"*" * (8 + -(len(header) + 8) % 16)


def udbf(times, values, order="<", checksum=False):
    variables = [("set", 1, 8, 0, "V"), ("ok", 0, 1, 0, ""), ("g", 0, 8, 3, "µm/m")]
    content = udbf_header(variables, order, checksum=checksum) + b"".join(
        struct.pack(f"{order}QBf", (time - _GANTNER) // timedelta(microseconds=1) * 1000, 1, value)
        for time, value in zip(times, values, strict=True)
    )
    return content + struct.pack(f"{order}I", sum(content)) * checksum


def channel(name, values, unit="µm/m", step_ms=100, width=8):
    """One of catman's, as the fields of its header and its block of values."""
    values = np.asarray(values, float)
    if width == 2:
        steps = np.round((values - values.min()) / np.ptp(values) * 32767).astype("<u2")
        block = struct.pack("<dd", values.min(), values.max()) + steps.tobytes()
    else:
        block = values.astype(f"<f{width}").tobytes()
    return name, unit, len(values), step_ms, {8: 0, 4: 1, 2: 2}[width], block


def catman(start, *channels):
    days = (start - _WINDOWS) / timedelta(days=1)
    header = _counted("comment") + _counted(" ") * 32 + struct.pack("<HI", len(channels), 0)
    header += bytes(4 * len(channels) + 4)
    for number, (name, unit, length, step_ms, storage, _) in enumerate(channels):
        header += struct.pack("<HI", number, length) + b"".join(map(_counted, (name, unit, "")))
        header += struct.pack("<HHdIdd124xB7x", 0, 8, days, 148, days, step_ms, storage)
        header += struct.pack("<3B2dHHI68x", 2, 0, 2, 0.0, 1.0, 0, 0, 68)
    blocks = b"".join(block for *_, block in channels)
    return struct.pack("<HI", 5012, len(header) + 16) + header + bytes(10) + blocks


def xls(**sheets):
    book, as_time = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                # xlwt would drop the fraction of a second.
                cell = (
                    (value - _WINDOWS) / timedelta(days=1) if isinstance(value, datetime) else value
                )
                sheet.write(line, column, cell, *[as_time] * hasattr(value, "isoformat"))
    return saved(book.save)


def mat(compressed=False, **variables):
    return saved(lambda file: scipy.io.savemat(file, variables, do_compression=compressed))


def hdf5(datasets, more=lambda file: None, userblock=None, **attributes):
    """Each dataset is given as its values and its attributes."""

    def write(stream):
        with h5py.File(stream, "w", userblock_size=userblock) as file:
            file.attrs.update(attributes)
            for path, (values, own) in datasets.items():
                file.create_dataset(path, data=values).attrs.update(own)
            more(file)

    return saved(write)


def mat73(more=lambda file: None, **variables):
    """MATLAB stores an array transposed, and text as UTF-16 codes."""
    datasets = {
        name: (np.array([[ord(letter)] for letter in value], "u2"), {"MATLAB_class": b"char"})
        if isinstance(value, str)
        else (np.atleast_2d(np.array(value, float)).T, {"MATLAB_class": b"double"})
        for name, value in variables.items()
    }
    return b"MATLAB 7.3 MAT-file".ljust(512) + hdf5(datasets, more, 512)[512:]
