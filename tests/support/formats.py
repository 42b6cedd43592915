"""One small made-up record in every format. Each writer follows the format's published layout."""

import gzip
import struct
import zipfile
from datetime import UTC, datetime, timedelta

import nptdms
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet

from tests.support import native

# Channel g, in microstrain, at 10 Hz from START in UTC.
START = datetime.fromisoformat("2024-03-14 12:00:00")
VALUES = [0.5, 40.25, -10.5, 120.75, 3.5, 60.25, -20.5, 80.5, 10.25, 30.5, 20.25, 0.75]
TIMES = [START + timedelta(milliseconds=100 * n) for n in range(len(VALUES))]
SECONDS = [n / 10 for n in range(len(VALUES))]


def lines(rows, encoding="utf-8", end="\n"):
    return "".join(f"{row}{end}" for row in rows).encode(encoding)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return native.saved(book.save)


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return native.saved(write)


def gzipped(content):
    return gzip.compress(content, mtime=0)


def parquet(**columns):
    return native.saved(lambda file: pyarrow.parquet.write_table(pa.table(columns), file))


def tdms(*segments):
    def write(file):
        with nptdms.TdmsWriter(file) as writer:
            for channels in segments:
                writer.write_segment(channels)

    return native.saved(write)


def waveform(name, values, step_s=0.1, unit="ue", group="Bridge", start=START, **more):
    """A property of None is left unstated."""
    stated = {
        "wf_start_time": start and np.datetime64(start),
        "wf_increment": step_s,
        "unit_string": unit,
    }
    properties = {key: value for key, value in (stated | more).items() if value is not None}
    return nptdms.ChannelObject(group, name, np.array(values, float), properties)


def _commas(text):
    return text.replace(".", ",")


def tob1(times=TIMES, values=VALUES):
    header = [
        '"TOB1","site","CR6","1","os","program","2","Fast"',
        '"SECONDS","NANOSECONDS","RECORD","note","battery","g"',
        '"SECONDS","NANOSECONDS","RN","","V","microstrain"',
        '"","","","Smp","Smp","Smp"',
        '"ULONG","ULONG","ULONG","ASCII(4)","FP2","IEEE4"',
    ]
    since = [time - START.replace(1990, 1, 1, 0) for time in times]
    return lines(header, end="\r\n") + b"".join(
        struct.pack(
            "<III4s2sf", t // timedelta(seconds=1), t.microseconds * 1000, n, b"ok", b"\x45\x6b", v
        )
        for n, (t, v) in enumerate(zip(since, values, strict=True))
    )


def catman(rows=None, steps="dt =100 ms\tdt =100 ms\tdt =100 ms"):
    rows = rows or [
        _commas(f"{t:.0f}\t{v}\t-1000000\t") for t, v in zip(SECONDS, VALUES, strict=True)
    ]
    header = ["HBM_CATMAN_DATAFILE_40", "", "15.03.2024", "08:00", "CHANNELS: 3", "SEPARATOR: 9"]
    header += [f"MAXLINES: {len(rows)}", "", "Zeit 1\tg\th", "s\tµm/m\tµm/m", "\t\t"]
    header += ["\t".join(["T0 =14.03.2024 12:00:00"] * 3), steps, "0 Null\t9,5 Null\t0 Null", ""]
    return lines(header + rows, "cp1252", "\r\n")


def lvm_segment(rows, time="12:00:00.0", x0=0):
    header = [
        "\t",
        "Channels\t1\t",
        f"Samples\t{len(rows)}\t",
        "Date\t2024/03/14\t",
        f"Time\t{time}\t",
    ]
    header += ["Y_Unit_Label\tmicrostrain\t", f"X0\t{x0:E}\t", "Delta_X\t0.100000\t"]
    return [*header, "***End_of_Header***\t\t", "X_Value\tg\tComment", *rows]


def lvm(*segments, x_columns="One"):
    header = [
        "LabVIEW Measurement\t",
        "Writer_Version\t2",
        "Separator\tTab",
        "Decimal_Separator\t.",
    ]
    header += [
        f"X_Columns\t{x_columns}",
        "Date\t2024/03/13",
        "Time\t08:00:00.0",
        "***End_of_Header***\t",
    ]
    return lines(header + [line for segment in segments for line in segment], end="\r\n")


def bdi():
    properties = [
        ["Root Name", "Title", "ActualStartTime"],
        ["run", "test", START + timedelta(seconds=2)],
        [],
        ["Sensors_Started @ 11:59:59.900"],
        ["Channel", "Datatype", "Unit", "CalFactor"],
        ["Time", "DT_DOUBLE", "s"],
        ["g", "DT_DOUBLE", "ue", 106520],
    ]
    rows = [[round(t + 0.1, 1), v] for t, v in zip(SECONDS, VALUES, strict=True)]
    return workbook(root=properties, data=[["Time", "g"], *rows])


def timed(pattern, times=TIMES):
    return [
        pattern.format(t=t, v=v, n=n) for n, (t, v) in enumerate(zip(times, VALUES, strict=True))
    ]


CSV = lines(["time,g (µm/m)", *timed("{t:%F %T.%f},{v}")])
STRAIN = {
    "delimited": CSV,
    "toa5": lines(
        [
            '"TOA5","site","CR6","1","os","program","2","Fast"',
            '"TIMESTAMP","RECORD","g"',
            '"TS","RN","microstrain"',
            '"","","Smp"',
            *timed('"{t}",{n},{v}'),
        ]
    ),
    "tob1": tob1(),
    "tdms": tdms([waveform("g", VALUES[:5])], [waveform("g", VALUES[5:])]),
    "catman": catman(),
    "lvm": lvm(lvm_segment(timed("{t:.6f}\t{v}", SECONDS))),
    "fbgs": lines(
        ["Date\tTime\tLinenumber\tError status\tg [ue]", *timed("{t:%FT%T.%f}Z\t\t{n}\t0;0;0\t{v}")]
    ),
    "xlsx": workbook(
        notes=[["Load test"]],
        data=[["Girder 2"], [], ["Zeit", "g [µε]"], *zip(TIMES, VALUES, strict=True)],
    ),
    "bdi": bdi(),
    "parquet": parquet(g_microstrain=VALUES, when=[time.replace(tzinfo=UTC) for time in TIMES]),
    "tob3": native.tob3(TIMES, VALUES),
    "udbf": native.udbf(TIMES, VALUES),
    "catman_binary": native.catman(
        START, native.channel("t", SECONDS, "s"), native.channel("g", VALUES)
    ),
    "xls": native.xls(
        notes=[["Load test"]], data=[["Zeit", "g [µε]"], *zip(TIMES, VALUES, strict=True)]
    ),
    "mat": native.mat(t=SECONDS, g=VALUES, g_unit="µm/m", start=str(START)),
    "hdf5": native.hdf5({"site/g": (VALUES, {"unit": "ue"})}, fs=10, start_time=f"{START}Z"),
}

# Two lorries in direction 1, lane 2, at 72 km/h: 5, 11 and 9 t at 3.6 and 1.3 m, and 4 and 8 t at
# 4.5 m a minute later.
LORRIES = [([5000, 11000, 9000], [3.6, 1.3]), ([4000, 8000], [4.5])]


def _mon(minute, loads, spacings):
    head = f"{minute + 7:9}14 3202412{minute:2}    0{len(loads):2} 2{sum(loads):6} 72 7000211800"
    pairs = zip([*loads, 0], [*spacings, 1.5, 0], strict=True)
    return head + "".join(f"{load:5}{spacing * 1000:5.0f}" for load, spacing in pairs)


def _castor(minute, loads, spacings):
    head = f"100114 32412{minute:2} 0 0200{sum(loads) // 100:4} 70{len(loads)}12 18"
    pairs = zip(loads, [*spacings, 0], strict=True)
    return (head + "".join(f"{w // 100:3}{s * 10:2.0f}" for w, s in pairs) + "  0 0" * 9)[:77]


def _nswd(minute, loads, spacings):
    kn = [load * 9.80665e-3 for load in loads]
    head = [f"2024-03-14-12-{minute:02}-00-000", 0, "A1", 3, "00000001", 2, 20.0, len(kn), 51, 12]
    return "\t".join(map(str, [*head, sum(kn), *kn, sum(spacings), *spacings, 11.5, 1, 0.02]))


def fhwa(loads, spacings, hour=12, kind="09", lane=2):
    pounds = [round(load / 0.45359237) for load in loads]
    head = f"W17018115{1}{lane}20240314{hour:02}{kind:>2}   {sum(pounds):06}{len(loads):02}"
    feet = [f"{spacing / 0.03048:04.0f}" for spacing in spacings]
    return (head + "".join(f"{w:05}{s}" for w, s in zip(pounds, [*feet, ""], strict=False))).ljust(
        147
    )


_GERMAN = [
    ["Datum", "Uhrzeit", "Richtung", "Fahrstreifen", "Geschwindigkeit [km/h]", "Gesamtgewicht [t]"]
    + [f"Achslast {n} [kg]" for n in (1, 2, 3)]
    + [f"Achsabstand {n} [m]" for n in (1, 2)],
    [START.date(), START.time(), 1, 2, 72, 25, 5000, 11000, 9000, 3.6, 1.3],
    [START.date(), START.time().replace(minute=1), 1, 2, 72, 12, 4000, 8000, None, 4.5],
]
WIM = {
    "delimited": lines(
        [
            "timestamp,direction,lane,speed_kmh,axles,axle_loads_t,spacings_m",
            "2024-03-14 12:00:00,1,2,72,3,5|11|9,3.6|1.3",
            "2024-03-14 12:01:00,1,2,72,2,4|8,4.5",
        ]
    ),
    "xlsx": workbook(Fahrzeuge=_GERMAN),
    "mon": lines(_mon(minute, *lorry) for minute, lorry in enumerate(LORRIES)),
    "castor": lines(_castor(minute, *lorry) for minute, lorry in enumerate(LORRIES)),
    "nswd": lines(_nswd(minute, *lorry) for minute, lorry in enumerate(LORRIES)),
    "fhwa": lines(fhwa(*lorry) for lorry in LORRIES),
    "parquet": parquet(
        time=[START, START + timedelta(minutes=1)],
        lane=[2, 2],
        speed_kmh=[72.0, 72.0],
        loads_kg=[loads for loads, _ in LORRIES],
        spacings_m=[spacings for _, spacings in LORRIES],
    ),
}

COUNTS = {
    "delimited": lines(["date,track,train,count", "2024-03-14,1,unit,7", "2024-03-15,1,unit,9"]),
    "xlsx": workbook(
        Züge=[["Monat", "Zugart", "Anzahl"], [START.replace(day=1, hour=0), "unit", 310]]
    ),
    "sbb": lines(
        [
            "PID;BP_Von_Abschnitt;In_Richtung;Geschaeftscode;Jahr;Anzahl_Zuege;"
            "Gesamtbelastung_Bruttotonnen;geoshape",
            'B;A;True;UNIT;2023;3650.0;74439.0;"{""a"": 1; 2}"',
        ]
    ),
}
