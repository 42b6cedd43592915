"""An inbox that cannot be read fails the run, and one that has had no delivery does not."""

import glob
import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from pipelines.fleet.listing import Listing, inbox_of
from pipelines.fleet.workspace import Workspace
from tests.support.site import WIM_HEADER, axles, fleet

NOBODY = 65534


@pytest.fixture
def tree():
    """Outside pytest's own folders, which only their owner may enter."""
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        for file in [
            "in/1",
            "in/.2",
            "in/a/3",
            "in/a/wim/4",
            "in/a/wim/x/5",
            "in/b/wim/6",
            "in/.c/7",
            "in/wim",
        ]:
            (top / file).parent.mkdir(parents=True, exist_ok=True)
            (top / file).touch()
        (top / "in/link").symlink_to(top / "in/b")
        for folder, _, _ in os.walk(top):
            Path(folder).chmod(0o755)
        yield top


@contextmanager
def without_privileges():
    """Root may read everything."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


def listed(top, pattern):
    listing = Listing()
    listing.add(*inbox_of(str(top), pattern))
    return listing


@pytest.mark.parametrize(
    "pattern",
    [
        "in/*",
        "in/**",
        "**",
        "in/**/*",
        "in/*/wim/*",
        "in/**/wim/*",
        "in/**/**/[45]",
        "in/.*",
        "in/.*/*",
        "in/1",
        "in/*/3",
        "in/?/*/?",
        "./in//a/../*",
        "in",
        "in/0",
        "none/*",
        "in/*/3/*",
        "{top}/in/*",
    ],
)
def test_it_finds_what_glob_finds(tree, pattern):
    pattern = pattern.format(top=tree)
    matches = (tree / name for name in glob.glob(pattern, root_dir=tree, recursive=True))  # noqa: PTH207
    listing = listed(tree, pattern)
    assert listing.files == {os.path.normpath(path) for path in matches if path.is_file()}
    assert listing.faults == {}


def test_a_link_back_up_gives_no_file_twice(tree):
    (tree / "in/a/up").symlink_to(tree / "in")
    assert listed(tree, "in/**/3").files == {f"{tree}/in/a/3"}


@pytest.mark.parametrize("mode", [0o000, 0o444, 0o111])
@pytest.mark.parametrize(
    ("pattern", "locked"),
    [
        ("in/a/*", "in/a"),
        ("in/*/*/*", "in/a"),
        ("in/*/wim/*", "in/a/wim"),
        ("in/**/*", "in/a/wim/x"),
    ],
)
def test_a_folder_without_permission_is_a_fault_at_any_depth(tree, pattern, locked, mode):
    (tree / locked).chmod(mode)
    with without_privileges():
        listing = listed(tree, pattern)
    assert listing.faults == {f"{tree}/{locked}": "Permission denied"}
    assert (f"{tree}/in/b/wim/6" in listing.files) == (pattern != "in/a/*")


def test_a_locked_folder_counts_only_on_the_way_to_the_files(tree):
    (tree / "in/b/lost+found").mkdir(0)
    (tree / "in/a").chmod(0)
    with without_privileges():
        assert listed(tree, "in/*").faults == listed(tree, "in/b/**").faults == {}
        assert [*listed(tree, "in/a/wim/*").faults] == [f"{tree}/in/a/wim"]


@pytest.mark.parametrize("pattern", ["in/gone/x/*", "in/*/wim/*", "in/**/4", "in/g*", "in/gone"])
def test_a_link_to_nowhere_is_a_fault(tree, pattern):
    (tree / "in/gone").symlink_to(tree / "share")
    assert [*listed(tree, pattern).faults] == [f"{tree}/in/gone"]


def test_a_file_in_the_place_of_the_inbox_is_a_fault(tree):
    assert listed(tree, "in/wim/*").faults == {f"{tree}/in/wim": "Not a directory"}


def test_check_names_what_cannot_be_read(site):
    site.set_fleet(fleet("wim"))
    (site.folder / "wim").symlink_to("share")
    assert "Source wim: wim cannot be read: It is a link to" in site.call("check")[0]


def test_a_new_or_cleared_inbox_is_fine_and_a_lost_one_fails_each_run(site, caplog):
    inbox, share = site.folder / "wim", site.folder / "share"
    site.set_fleet(fleet("wim"))
    site.run()
    assert "its folder wim is missing" in caplog.text
    delivered = site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
    site.run()
    delivered.unlink()
    site.run()
    inbox.rename(share)
    assert "source wim: wim is missing" in site.call("run", code=1)[1]
    inbox.mkdir()
    for _ in range(2):
        assert "wim is empty, and is not the folder" in site.run(failures=1).failures[0]
    assert "not mounted" in site.value(
        "SELECT message FROM alerts WHERE kind = 'failed_run' AND closed_at IS NULL"
    )
    share.replace(inbox)
    site.run()
    shutil.move(inbox, share)
    site.write("wim/.keep", "")
    site.run()


def test_a_volume_below_a_wildcard_is_missed_and_the_rest_is_read(site, monkeypatch):
    """Mounting needs privileges, so the folder only reports another device."""
    site.set_fleet(fleet("wim", wim={"files": "wim/*/*.csv"}))
    for folder in ("volume", "march"):
        site.write(f"wim/{folder}/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])

    def stat(path, real=os.stat, **options):
        status = real(path, **options)
        is_mounted = str(path).endswith("/wim/volume/.")
        return os.stat_result((*status[:2], 0, *status[3:])) if is_mounted else status

    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", stat)
        site.run()
    for folder in ("volume", "march"):
        (site.folder / "wim" / folder).rename(site.folder / folder)
    (site.folder / "wim/volume").mkdir()
    site.write("wim/april/a.csv", [WIM_HEADER, *axles("2024-03-02", 4)])
    assert "wim/volume is empty" in site.run(failures=1).failures[0]
    assert site.observed("wim").cycles == 7
    workspace = Workspace.open(site.folder)
    assert [*workspace.named(workspace.listing_of(workspace.fleet.sources[0]))] == [
        "wim/april/a.csv"
    ]
