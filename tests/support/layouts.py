"""The same vehicles, counts and samples, written in each layout that is read.

A layout is a function from the records to the file's lines, with the settings that it needs.
"""

from datetime import date, datetime, timedelta
from itertools import accumulate, zip_longest

from tests.support.mapped import TRAINS_T

NAME = "site_20240314.csv"
DAY = datetime.fromisoformat("2024-03-14")
MOST_AXLES = 6


def _line(*cells):
    return ",".join("" if cell is None else str(cell) for cell in cells)


def _numbered(name, count, first=1):
    return [name.format(n) for n in range(first, first + count)]


def _padded(values, count, padding=None):
    return [*values, *[padding] * (count - len(values))]


# Each is the headings of a time, its cells, and the settings that it needs.
TIMES = {
    "timestamp": ("Timestamp", lambda t: t.isoformat(" ", "milliseconds"), {}),
    "date and time": ("Datum,Uhrzeit", lambda t: f"{t:%d.%m.%Y,%H:%M:%S.%f}", {}),
    "colon": ("Time", lambda t: f"{t:%d/%m/%Y %H:%M:%S}:{t.microsecond // 1000:03}", {}),
    "parts": (
        "year,month,day,hour,minute,second,ms",
        lambda t: _line(
            t.year % 100, t.month, t.day, t.hour, t.minute, t.second, t.microsecond // 1000
        ),
        {},
    ),
    "day of year": ("year,doy,hhmm,seconds", lambda t: f"{t:%Y,%j,%H%M,%S.%f}", {}),
    "packed": (
        "yyyymmdd,hhmmss,hundredths",
        lambda t: f"{t:%Y%m%d},{int(f'{t:%H%M%S}')},{t.microsecond // 10_000}",
        {},
    ),
    "in the name": ("Time", lambda t: f"{t:%H:%M:%S.%f}", {"date_in_name": "%Y%m%d"}),
}


def vehicle_file(vehicles, axles, times):
    """A vehicle is its time, lane, speed, loads in kg and spacings in cm."""
    heading, cells, settings = TIMES[times]
    headings, rows_of, more = AXLES[axles]
    lines = [_line(heading, "Lane", "Speed (km/h)", *headings)]
    for number, (time, lane, speed, loads, spacings) in enumerate(vehicles):
        lines += [_line(cells(time), lane, speed, *row) for row in rows_of(loads, spacings, number)]
    return lines, settings | more


def _columns(loads, spacings, padding=None, spacing_columns=MOST_AXLES - 1):
    return [[*_padded(loads, MOST_AXLES, padding), *_padded(spacings, spacing_columns, padding)]]


def _wheels(loads):
    return [wheel for load in loads for wheel in (load // 2 - 30, load - load // 2 + 30)]


_LOADS, _SPACINGS = (
    _numbered("load{} (kg)", MOST_AXLES),
    _numbered("spacing{} (cm)", MOST_AXLES - 1),
)
_BETWEEN = {"spacing_is": "to_next_axle"}
AXLES = {
    "columns": ([*_LOADS, *_SPACINGS], lambda loads, gaps, _: _columns(loads, gaps), _BETWEEN),
    "padded with -1": (
        [*_LOADS, *_SPACINGS],
        lambda loads, gaps, _: _columns(loads, gaps, -1),
        _BETWEEN,
    ),
    "in other units": (
        [
            *_numbered("Achslast {} [100 kg]", MOST_AXLES),
            *_numbered("Abstand {} [mm]", MOST_AXLES - 1),
        ],
        lambda loads, gaps, _: _columns([load / 100 for load in loads], [gap * 10 for gap in gaps]),
        _BETWEEN,
    ),
    "front overhang": (
        [*_LOADS, *_numbered("spacing{} (cm)", MOST_AXLES, 0)],
        lambda loads, gaps, _: _columns(loads, [140, *gaps], None, MOST_AXLES),
        {"spacing_is": "to_previous_axle"},
    ),
    "positions": (
        [*_LOADS, *_numbered("position{} (cm)", MOST_AXLES)],
        lambda loads, gaps, _: _columns(loads, [*accumulate(gaps, initial=140)], None, MOST_AXLES),
        {},
    ),
    "wheels": (
        [*(f"W{n}{side} (kg)" for n in range(1, MOST_AXLES + 1) for side in "LR"), *_SPACINGS],
        lambda loads, gaps, _: [
            [*_padded(_wheels(loads), 2 * MOST_AXLES), *_padded(gaps, MOST_AXLES - 1)]
        ],
        _BETWEEN,
    ),
    "lists": (
        ["axle_loads (kg)", "spacings (cm)"],
        lambda loads, gaps, _: [["|".join(map(str, values)) for values in (loads, gaps)]],
        _BETWEEN,
    ),
    "a row for each axle": (
        ["Axle", "Axle load (kg)", "Axle spacing (cm)"],
        lambda loads, gaps, _: zip(range(1, 99), loads, [0, *gaps], strict=False),
        {"spacing_is": "to_previous_axle"},
    ),
    "named axles, last first": (
        ["Vehicle", "Axle", "Load (kg)", "Spacing (cm)"],
        lambda loads, gaps, n: [
            (n, axle, *pair) for axle, pair in enumerate(zip_longest(loads, gaps))
        ][::-1],
        _BETWEEN,
    ),
    "a row for each wheel": (
        ["Axle", "Side", "Wheel load (kg)", "Spacing (cm)"],
        lambda loads, gaps, _: [
            (n // 2 + 1, "LR"[n % 2], wheel, [0, *gaps][n // 2])
            for n, wheel in enumerate(_wheels(loads))
        ],
        {"spacing_is": "to_previous_axle"},
    ),
    "a row for each wagon": (
        ["Wagon", "Wagon gap (cm)", *_LOADS[:2], _SPACINGS[0]],
        lambda loads, gaps, _: [
            (
                n // 2 + 1,
                [None, *gaps][n],
                *_padded(loads[n : n + 2], 2),
                *_padded(gaps[n : n + 1], 1),
            )
            for n in range(0, len(loads), 2)
        ],
        {"columns": {"wagon": "Wagon"}, **_BETWEEN},
    ),
}


def sample_file(series, layout, times):
    """`series` has the values of each channel, at 10 Hz from noon."""
    heading, cells, settings = TIMES[times]
    count = len(next(iter(series.values())))
    stamps = [cells(DAY + timedelta(hours=12, milliseconds=100 * n)) for n in range(count)]
    return SAMPLES[layout](heading, stamps, series), settings


def _wide(heading, stamps, series, unit="ue", factor=1):
    header = _line(heading, *(f"{name} [{unit}]" for name in series))
    rows = zip(stamps, *series.values(), strict=True)
    return [header, *(_line(stamp, *(v * factor for v in values)) for stamp, *values in rows)]


def _changing(heading, stamps, series):
    """Half way, the columns change their order and their unit."""
    half = len(stamps) // 2
    first = {name: values[:half] for name, values in series.items()}
    second = {name: values[half:] for name, values in reversed(series.items())}
    return _wide(heading, stamps[:half], first) + _wide(heading, stamps[half:], second, "0.5 ue", 2)


SAMPLES = {
    "wide": _wide,
    "header changes": _changing,
    "sensors take turns": lambda heading, stamps, series: [
        _line(heading, "sensor", "value", "unit"),
        *(
            _line(stamp, name, values[n], "µm/m")
            for n, stamp in enumerate(stamps)
            for name, values in series.items()
        ),
    ],
    "one sensor after another": lambda heading, stamps, series: [
        _line("Channel", heading, "strain (ue)"),
        *(
            _line(name, *pair)
            for name, values in series.items()
            for pair in zip(stamps, values, strict=True)
        ),
    ],
}

# Thirteen whole weeks that are also a quarter.
FIRST_DAY, DAYS = date(2024, 1, 1), 91
_DATES = [FIRST_DAY + timedelta(n) for n in range(DAYS)]
_MONTHS = {"Jan": 31, "Feb": 29, "Mar": 31}


def _long(heading, periods, count_heading="count"):
    """`periods` are the cells of each row's period, with what a day's count is multiplied by."""
    return lambda daily: [
        _line(heading, "train", count_heading),
        *(
            _line(cells, train, f"{count * times:g}")
            for cells, times in periods
            for train, count in daily.items()
        ),
    ]


# From the trains of each type in a day to the lines.
COUNTS = {
    "days": _long("date", [(day, 1) for day in _DATES]),
    "hours": _long("date,hour", [(f"{day},{hour}", 0.5) for day in _DATES for hour in (7, 19)]),
    "hours to 24": _long(
        "date,hour", [(f"{day},{hour}", 0.5) for day in _DATES for hour in (1, 24)]
    ),
    "day and night": _long("date,shift", [(f"{day},{n}", 0.5) for day in _DATES for n in (1, 2)]),
    "weeks": _long("week", [(f"2024-W{n:02}", 7) for n in range(1, 14)]),
    "months": _long("month", [(f"{name}-24", days) for name, days in _MONTHS.items()]),
    "a quarter": _long("year,quarter", [("2024,1", DAYS)]),
    "from and to": _long("from,to", [("2024-01-01,2024-02-09", 40), ("2024-02-10,2024-03-31", 51)]),
    "from and until": _long(
        "von,bis", [("01.01.2024,10.02.2024", 40), ("10.02.2024,01.04.2024", 51)]
    ),
    "a daily mean": _long("period", [("Q1 2024", 1)], "trains per day"),
    "a weekly mean": _long("month", [(f"2024-{n}", 7) for n in (1, 2, 3)], "Züge/Woche"),
    "in hundreds": _long("quarter", [("2024-Q1", DAYS / 100)], "trains (100)"),
    "a column for each type": lambda daily: [
        _line("date", *daily, "total"),
        *(_line(day, *daily.values(), sum(daily.values())) for day in _DATES),
    ],
    "a row for each train": lambda daily: [
        "date,train",
        *(
            _line(day, train)
            for day in _DATES
            for train, count in daily.items()
            for _ in range(count)
        ),
    ],
    "tonnes alone": lambda daily: [
        "quarter,train,gross tonnes",
        *(
            _line("2024-Q1", train, count * DAYS * TRAINS_T[train])
            for train, count in daily.items()
        ),
    ],
}
