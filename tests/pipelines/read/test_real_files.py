"""Other people's files give the values that independent readers and the `rainflow` package did."""

# ruff: noqa: E501

import numpy as np
import pytest

from pipelines.read.cells.table import Request
from pipelines.read.files.content import contents
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping import wim
from pipelines.read.mapping.channel import read_channel
from pipelines.read.preview.summary import preview_of
from schemas.fleet.sources import WimSource
from spanlife import rainflow
from spanlife.days import from_us
from tests.support.site import approx

# File, channel, used, dropped, lowest, highest, cycles, sum of count · range³.
STRAIN = """
bdi-sts/waterloo_R23_data.csv|B7050_18A|1533|0|-2.61843872|132.320557|303.5|2425113.44
bdi-sts/waterloo_R23_data.csv|B7048_18A|1533|0|-1.9805603|122.610016|296.5|1969798.7
bdi-sts/waterloo_R23.xlsx|B7050_18A|1533|0|-2.61843872|132.320557|303.5|2425113.45
bdi-sts/waterloo_R10_data.csv|B7061_18A|2677|0|-1.73300934|115.961296|539|1641152.4
bdi-sts/waterloo_R10_data.csv|B7048_18A|2677|0|-1.92532349|113.935669|505.5|1559039.35
text/lerelva_1603161045.txt|column 2|32768|0|-0.00154146451|-0.00134639959|10405|1.65269617e-11
text/lerelva_1603161045.txt|3|32768|0|-0.00192747552|-0.00176893122|10107.5|7.91581015e-12
fbg/scb_20220414-1300.txt.gz|B-S-04|12000|0|65.4|77|3401.5|11551.964
fbg/scb_20220414-1300.txt.gz|T-N-03|12000|0|-43.6|-0.3|3306|89481.0375
fbg/scb_20220414-1310.txt.gz|B-S-04|11999|0|-1115.4|81.8|3207|1.69103867e9
fbg/scb_20220414-1310.txt.gz|W-S-01|11999|0|-3905.2|117.1|2818.5|2.54336883e12
catman/openlab_MD_2025_05_06_12_05_10.txt|DMS_1 CH=4|10398|0|-68.39|1.61|3396.5|345673.51
text/unibw_support_load_01_DMS_CN.csv.zip|DMS_CN|72000|0|32.1978685|42.4523508|22313.5|6879.49163
campbell/beast_freeze_0821_cut.dat|G1_L4_F_M_Avg|1270|0|2042.274|2063.88|61|5235.49609
campbell/beast_freeze_0821_cut.dat|G2_L4_F_M_Avg|1270|0|2393.871|2406.221|85.5|2234.87528
campbell/beast_freeze_0828_first.dat|G1_L4_F_M_Avg|404|0|1998.972|2027.99|18.5|25860.8862
campbell/beast_freeze_0828_first.dat|G2_L4_F_M_Avg|404|0|2360.217|2399.857|21.5|46335.0877
campbell/beast_freeze_0828_again.dat|G1_L4_F_M_Avg|460|0|1998.972|2053.443|20|95228.3709
campbell/beast_freeze_0828_again.dat|G2_L4_F_M_Avg|460|0|2360.217|2411.387|24|84472.6932
campbell/TOA5_TOB1_full10.dat|temp(2)|200|0|-0.7057736|1.432585|51.5|9.97102583
campbell/TOB1_full10.dat|temp(2)|200|0|-0.7057736|1.432585|51.5|9.97102583
campbell/TOA5_TOB3_long19.dat|temp(1)|170|29|-0.9073472|1.143209|40.5|15.0912774
campbell/TOB3_long19.dat|temp(1)|170|29|-0.9073472|1.143209|40.5|15.0912774
catman/catman_8byte.bin|U10M 500kN|100|0|-1.78136146|-1.72043145|28.5|0.0016786646
catman/catman_2byte.bin|U10M 500kN|100|0|-1.78677225|-1.73035336|28.5|0.00137824652
dewesoft/data_01.dxd|Scale_1|12500|0|7.21690303e-05|0.000140807824|4107.5|1.17471899e-11
dewesoft/data_01.dxd|Formule 1/Scale_1|12500|0|7.21690303e-05|0.000140807824|4107.5|1.17471899e-11
udbf/example.udbf|dish links X|6000|0|11.7824183|11.9431076|2035|0.0454975785
mat/lerelva_averagedFilteredStrainMatrix.mat|averagedMatrix(1)|1647|0|-1.25564539e-09|9.21551556e-09|8.5|9.68229991e-25
tdms/ucl_25_u1.tdms|Extentionometer|1644|0|3.17551716|3.52631482|511.5|0.0215856317
tdms/daqmx_raw1.tdms|First  Channel|2000|0|-0.297250282|0.414746544|660.5|35.5847947
lvm/arts_ChargeCycle10.lvm|Untitled 4|3870|0|-4.843107e-05|0.000105|1285|1.83241105e-12
lvm/decimal_comma_short.lvm|Excitation (Trigger)|10|0|0.39407|1.046658|3.5|0.312166431
parquet/df-20231203_020000.parquet.gzip|AO1_A04_NAC_ACC_LAT110_FA|112500|0|0.626605988|0.678879976|19191.5|0.0162404919
"""
# File, format, records, rate in Hz, first and last time as the file has them, or in UTC.
TIMES = """
bdi-sts/waterloo_R23.xlsx|bdi|1533|100|2019-07-25 14:52:25.489|2019-07-25 14:52:40.809
text/lerelva_1603161045.txt|delimited|32768|1024|2016-03-16 10:45:00.000|2016-03-16 10:45:31.999
fbg/scb_20220414-1300.txt.gz|fbgs|12000|20|2022-04-14 11:00:00.000|2022-04-14 11:09:59.000
catman/openlab_MD_2025_05_06_12_05_10.txt|catman|10398|5|2025-05-06 11:30:30.000|2025-05-06 12:05:09.400
text/unibw_support_load_01_DMS_CN.csv.zip|delimited|72000|100|2022-11-04 09:20:05.375|2022-11-04 09:32:05.365
campbell/beast_freeze_0821_cut.dat|toa5|1270|0.0055556|2019-08-21 13:30:00.000|2019-08-24 06:45:00.000
campbell/TOB1_full10.dat|tob1|200|200|2026-02-19 09:46:00.005|2026-02-19 09:46:01.000
campbell/TOB3_long19.dat|tob3|199|200|2026-02-19 09:46:09.005|2026-02-19 09:46:10.000
catman/catman_8byte.bin|catman_binary|100|300|2022-04-12 13:31:23.000|2022-04-12 13:31:23.330
catman/catman_2byte.bin|catman_binary|100|300|2022-04-12 13:32:09.000|2022-04-12 13:32:09.330
dewesoft/data_01.dxd|dewesoft|12500|500|2017-09-21 07:45:26.445|2017-09-21 07:45:51.443
udbf/example.udbf|udbf|6000|100|2018-07-20 19:38:52.330|2018-07-20 19:39:52.320
tdms/good_tdms_2.tdms|tdms|15000|250|2022-06-04 00:02:00.001|2022-06-04 00:02:59.997
tdms/faulty_tdms_01.tdms|tdms|569|1|2018-04-12 03:20:00.000|2018-04-12 03:29:28.000
tdms/ucl_25_u1.tdms|tdms|1644|1|2023-10-25 15:58:15.519|2023-10-25 16:25:24.644
tdms/daqmx_raw1.tdms|tdms|2000|50000|2016-12-15 22:35:21.000|2016-12-15 22:35:21.039
lvm/arts_ChargeCycle10.lvm|lvm|3870|1|2024-05-21 14:44:15.092|2024-05-21 15:48:45.382
lvm/decimal_comma_short.lvm|lvm|10|25600|2013-02-19 09:51:40.727|2013-02-19 09:51:40.727
parquet/df-20231203_020000.parquet.gzip|parquet|112500|31.25|2023-12-03 02:00:00.000|2023-12-03 02:59:59.968
"""
# File, records, vehicles of 3.5 t or more, gross and axle totals in kN; the first one's time,
# direction, lane, speed, axles and spacings.
VEHICLES = """
btls/garage_2012-07-04.mon.txt|1000|143|37976.5|37976.5|2012-07-04 00:00:11.940|0|1|72|10.10 7.94|2.75
btls/garage_trucks_part1.mon.txt|3300|3300|618007.5|618007.5|2012-11-16 09:28:13.700|1|4|62|43.15 47.07 42.17|5.5 1.25
btls/simulated_one_day.mon.txt|9427|1276|348882.2|348882.2|2010-01-01 00:00:15.417|1|1|78|5.84 6.85|2.907
btls/manual_example.castor.txt|6|6|789.4|790.4|2002-01-01 00:01:26.180|1|1|55.8|26.48 26.48|4.3
fhwa/tmg2016_examples.wgt|3|3|549.5|869.3|2012-11-07 16:00:00.000|3|1|nan|49.86 54.71 61.07 43.66 48.18|4.602 1.372 6.523 1.463
"""
# The hour in the file's name, records, vehicles of 3.5 t or more, those dated 2000, total kN.
TKB = """
09|5165|2386|0|479500.0 10|4770|2289|0|459332.7 11|4554|2147|0|431166.6 12|3980|1829|0|360937.4
13|4366|2060|0|416878.0 14|4448|2042|677|411712.1 15|4415|2033|2154|409098.8
16|4683|2138|2426|410670.5 17|5419|2098|2881|412113.8 18|5607|1879|3020|378563.0
19|4615|1428|2698|295782.2 20|3470|1077|2130|238896.9 21|3205|861|1933|196358.7
22|2923|482|1769|129191.7 23|2201|42|1542|39691.8
"""
HEAVY_KN = 3499.5 * 9.80665e-3


def cases(table):
    return pytest.mark.parametrize(
        "case",
        [row.split("|") for row in table.strip().splitlines()],
        ids=lambda c: " ".join(c[:2]),
    )


def opened(shared, name):
    [content] = contents(shared / "data" / name).values()
    return RecordFile(content, content.size())


def values_of(file, channel):
    return np.concatenate([piece.values for piece in read_channel(file, channel)])


def shown(us):
    return f"{from_us(us):%F %T.%f}"[:-3]


@cases(STRAIN)
def test_strain_values(shared, case):
    name, channel, *expected = case
    values = values_of(opened(shared, f"strain/{name}"), channel)
    used = values[~np.isnan(values)]
    cycles = rainflow.count(used)
    found = [len(used), len(values) - len(used), used.min(), used.max(), cycles.counts.sum()]
    assert [*found, np.sum(cycles.counts * cycles.ranges**3)] == approx([*map(float, expected)])


@cases(TIMES)
def test_strain_times(shared, case):
    name, file_format, records, rate_hz, first, last = case
    found = preview_of(opened(shared, f"strain/{name}"))
    assert (found.problem, found.table.format, found.kind) == (None, file_format, "strain")
    assert (found.extent.records, found.extent.untimed) == (int(records), 0)
    assert found.rate_hz == approx(float(rate_hz), rel=0.005)
    assert (shown(found.extent.first_us), shown(found.extent.last_us)) == (first, last)


@pytest.mark.parametrize("name", ["TOB1_full10", "TOB3_long19"])
def test_every_field_of_a_campbell_file_equals_its_conversion_by_the_maker(shared, name):
    binary, text = (opened(shared, f"strain/campbell/{n}{name}.dat") for n in ("", "TOA5_"))
    table, twin = open_table(binary, []), open_table(text, [])
    assert (table.headings, table.units[:2]) == (twin.headings, twin.units[:2])
    [own], [other] = table.rows(Request()), twin.rows(Request())
    for index, name in enumerate(table.headings):
        if name.startswith(("text", "TIME", "temp_TMx")):
            assert own.column(index) == other.column(index).cast(own.column(index).type)
        elif "bool8" not in name:
            assert values_of(binary, name) == approx(values_of(text, name), nan_ok=True, abs=1e-300)


def test_catmans_invalid_channel_has_no_value(shared):
    file = opened(shared, "strain/catman/openlab_MD_2025_05_06_12_05_10.txt")
    [dead] = [name for name in open_table(file, []).headings if name.startswith("NMA_5")]
    assert np.isnan(values_of(file, dead)).sum() == 10398


@pytest.mark.parametrize("name", ["catman_2byte.bin", "catman_8byte.bin"])
def test_so_has_one_in_catmans_binary_file(shared, name):
    values = values_of(opened(shared, f"strain/catman/{name}"), "Thermocouple Type K")
    assert np.isnan(values).tolist() == [True] * 100


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("tdms/faulty_tdms_01.tdms", "the last 1,110 bytes, from byte 21,123 on"),
        ("campbell/TOB3_long19.dat", "4 unused or invalid frames at the end"),
        ("dewesoft/data_01.dxd", "Mass_wet (no values)"),
    ],
)
def test_what_is_not_read_is_told(shared, name, told):
    assert told in "; ".join(open_table(opened(shared, f"strain/{name}"), []).passed_over)


def test_an_archive_of_ten_temperature_files(shared):
    members = contents(shared / "data/strain/text/unibw_temperature_2022-04-11.zip").values()
    extents = [preview_of(RecordFile(member, member.size())).extent for member in members]
    assert (len(extents), sum(extent.records for extent in extents)) == (10, 28_330)
    assert shown(min(extent.first_us for extent in extents)) == "2022-04-11 08:36:25.984"
    assert shown(max(extent.last_us for extent in extents)) == "2022-04-11 17:49:48.486"


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("strain/imc/imc_datasetA_1.raw", "imc FAMOS.*CSV"),
        ("strain/bdi-sts/waterloo_R23_meta.csv", "BDI.*start: 2019-07-25 14:52:25.479"),
        ("strain/bdi-sts/waterloo_R10_meta.csv", "BDI.*start: 2019-07-25 14:32:13.229"),
        ("traffic/rail/sbb/zugzahlen_older_layout.csv", "no year.*Jahr"),
        ("traffic/rail/finland/composition_2019-03-15_train8040.json", "JSON.*CSV"),
        ("traffic/rail/finland/koju_2024-11-13_train9715.json", "JSON.*CSV"),
    ],
)
def test_other_formats_are_recognised_and_refused_with_advice(shared, name, advice):
    with pytest.raises(UnreadableError, match=advice):
        open_table(opened(shared, name), [])


def frame_of(file, **settings):
    source = WimSource(id="s", kind="wim", files="*", timezone="UTC", **settings)
    [frame] = wim.frames(wim.open_file(file, source), source)
    assert frame.whole.all()
    assert (frame.axles.counts == frame.stated_axles).all()
    return frame, np.add.reduceat(frame.axles.loads_kn, frame.axles.firsts)


@cases(VEHICLES)
def test_vehicles(shared, case):
    name, records, heavy, gross, total, time, direction, lane, speed, loads, spacings = case
    frame, weights = frame_of(opened(shared, f"traffic/road/{name}"))
    assert frame.timed.all()
    assert (len(frame), (frame.gross_kn > HEAVY_KN).sum()) == (int(records), int(heavy))
    assert (frame.gross_kn.sum(), weights.sum()) == approx((float(gross), float(total)), abs=0.05)
    first = [shown(frame.times_us[0]), frame.directions[0].as_py(), frame.lanes[0].as_py()]
    assert first == [time, direction, lane]
    axles = frame.axles.counts[0]
    found = [frame.speeds_kmh[0], *frame.axles.loads_kn[:axles], *frame.axles.spacings_m[1:axles]]
    expected = [*map(float, f"{speed} {loads} {spacings}".split())]
    assert found == approx(expected, abs=0.0051, nan_ok=True)


@cases("\n".join(TKB.split()))
def test_hourly_files_with_a_real_clock_reset(shared, case):
    frame, weights = frame_of(
        opened(shared, f"traffic/road/tkb/tkb_wim-04dec30-{case[0]}00.csv"),
        columns={"time": "2", "axle_count": "7"},
        axles={"from_column": "8", "fields": ["load", "spacing_before"]},
        units={"load": "kg", "spacing": "cm"},
    )
    found = [len(frame), (weights > HEAVY_KN).sum(), (frame.clock_faults > 0).sum(), weights.sum()]
    assert found == approx([*map(float, case[1:])], abs=0.05, rel=0)
