"""A truncated or altered file loads or is rejected with a cause. None crashes or is half loaded."""

import zipfile
from io import BytesIO

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.read.files.content import contents
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping import counts, strain, wim
from pipelines.read.preview.summary import preview_of
from schemas.fleet.sources import StrainSource, TrainCountSource, WimSource
from tests.support import formats, native
from tests.support.site import fleet

FILES = {
    "strain": formats.STRAIN
    | {
        "tdms in events": formats.tdms(
            [formats.waveform("g", formats.VALUES, group="a")],
            [
                formats.waveform(
                    "g", formats.VALUES, group="b", start=formats.START.replace(hour=13)
                )
            ],
            [
                formats.waveform(
                    "g", formats.VALUES, 0.5, "m/m", "b", formats.START.replace(hour=14)
                )
            ],
        ),
        "mat 7.3": native.mat73(g=formats.VALUES, unit="ue", fs=10, start=str(formats.START)),
        "gzip": formats.gzipped(formats.CSV),
        "zip": formats.zipped(a=formats.CSV, b=formats.tob1()),
    },
    "wim": formats.WIM,
    "train_counts": formats.COUNTS,
}
JUNK = [
    b"\0",
    b"\xff" * 4,
    b"\n",
    b'"',
    b",",
    b"\t",
    b";",
    b"-",
    b"9e999",
    b"nan",
    b"9" * 25,
    b"\xd9\xa3",
]


@st.composite
def damaged(draw, content):
    if content.startswith(b"PK") and draw(st.booleans()):
        # Inside the archive, where its checksums do not catch it.
        archive = zipfile.ZipFile(BytesIO(content))
        parts = {name: archive.read(name) for name in archive.namelist()}
        name = draw(st.sampled_from([n for n in parts if "theme" not in n and "docProps" not in n]))
        return formats.zipped(**parts | {name: draw(damaged(parts[name]))})
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.randoms(use_true_random=False)).randint(0, len(content))
        junk = draw(st.sampled_from(JUNK) | st.binary(max_size=3))
        content = draw(
            st.sampled_from(
                [
                    content[:at],
                    content[:at] + junk + content[at + len(junk) :],
                    content[:at] + junk + content[at:],
                    content[:at] + content[at + 1 + 7 * len(junk) :],
                ]
            )
        )
    return content


def frames_of(file, kind):
    given = {"id": "s", "kind": kind, "files": "*", "timezone": "Europe/Vienna"}
    if kind == "strain":
        source = StrainSource(**given)
        return strain.frames(strain.open_file(file, source, ["g"]), source, "a", ["g"])
    if kind == "wim":
        return wim.frames(wim.open_file(file, WimSource(**given)), WimSource(**given))
    return counts.frames(
        counts.open_file(file, TrainCountSource(**given)), TrainCountSource(**given), {}
    )


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in FILES for name in FILES[k]])
@settings(max_examples=40, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_a_reader_gives_rows_in_order_or_a_cause(tmp_path, kind, name, data):
    (tmp_path / "a").write_bytes(data.draw(damaged(FILES[kind][name])))
    cause = "none"
    try:
        for content in contents(tmp_path / "a").values():
            file = RecordFile(content, content.size())
            preview = preview_of(file)
            assert preview.kind in FILES or "--kind" in preview.problem
            lines = [line for frame in frames_of(file, kind) for line in frame.lines.tolist()]
            assert lines == sorted(set(lines))
    except UnreadableError as error:
        cause = str(error)
    assert cause


STORED = {
    "strain": "SELECT file_id, sum(sample_count) FROM strain_blocks GROUP BY 1",
    "wim": "SELECT file_id, count(*) FROM vehicles GROUP BY 1",
    "train_counts": "SELECT file_id, count(*) FROM train_counts GROUP BY 1",
}


@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=4, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_a_run_loads_each_file_whole_or_not_at_all(new_site, kind, data):
    with new_site() as site:
        site.set_fleet(fleet(kind, strain={"unit": None}, wim={"axles": None, "units": {}}))
        folder = "counts" if kind == "train_counts" else kind
        for name, content in FILES[kind].items():
            site.write(f"{folder}/{name}", data.draw(damaged(content)))
        failures = run.run(site.url, Workspace.open(site.folder)).failures
        files, stored = site.rows("TABLE ingested_files"), dict(site.rows(STORED[kind]))
        assert len(files) >= len(FILES[kind])
        assert len(failures) == sum(file.status == "rejected" for file in files)
        for file in files:
            missing = "SELECT coalesce(sum(records), 0) FROM notices WHERE file_id = %s"
            spare = file.accepted - stored.get(file.file_id, 0)
            assert 0 <= spare <= site.value(missing, file.file_id)
        # A fault of the file lasts. After a crash, the next run would try again.
        assert site.run().files == 0
