import stat
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from pipelines.postgres.database import DatabaseError
from service.database import embedded, postgres_builds
from tests.support import programs


@pytest.fixture
def debian():
    return programs.debian_postgres()


def version_with(places, folder, monkeypatch):
    monkeypatch.setattr(postgres_builds, "places", lambda: places)
    with psycopg.connect(embedded.start(folder)) as db:
        version = db.info.server_version // 10_000
    embedded.stop(folder)
    return version


def test_an_installed_build_comes_first_and_its_loss_is_explained(tmp_path, debian, monkeypatch):
    assert debian in postgres_builds.places()
    assert version_with([debian], tmp_path, monkeypatch) == 15
    with pytest.raises(DatabaseError, match=r"PostgreSQL 15 made it.*postgresql-15"):
        version_with([], tmp_path, monkeypatch)
    assert version_with([debian], tmp_path, monkeypatch) == 15


def test_a_folder_of_the_bundled_build_keeps_its_version(tmp_path, debian, monkeypatch):
    assert version_with([], tmp_path, monkeypatch) == 18
    assert version_with([debian], tmp_path, monkeypatch) == 18


def test_the_newest_released_server_is_chosen(tmp_path, monkeypatch):
    for version in ("14.9", "16.2", "17.1 (Debian 17.1-1)", "19beta1", "20.1"):
        place = tmp_path / version[:2]
        place.mkdir()
        (place / "initdb").touch()
        (place / "postgres").write_text(f"#!/bin/sh\necho 'postgres (PostgreSQL) {version}'")
        (place / "postgres").chmod(0o755)
    (tmp_path / "20/initdb").unlink()
    monkeypatch.setattr(postgres_builds, "places", lambda: [*tmp_path.iterdir()])
    assert postgres_builds.installed().keys() == {16, 17}
    assert postgres_builds.choose(None, Path("bundled")) == (17, tmp_path / "17")
    assert postgres_builds.choose(16, Path("bundled")) == (16, tmp_path / "16")


@pytest.mark.parametrize("name", ["a b $(c) 'ä'", "long, " * 20 + "name"], ids=["odd", "long"])
def test_it_starts_in_any_folder_on_a_private_socket_and_keeps_its_data(tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    try:
        url = embedded.start(folder)
        assert embedded.start(folder) == url
        assert stat.S_IMODE(Path(conninfo_to_dict(url)["host"]).stat().st_mode) == 0o700
        with psycopg.connect(url) as db:
            assert db.execute("SHOW data_checksums").fetchone() == ("on",)
            assert db.execute("SHOW listen_addresses").fetchone() == ("",)
            db.execute("CREATE TABLE kept AS SELECT 7 AS n")
        assert embedded.stop(folder)
        assert not embedded.stop(folder)
        with psycopg.connect(embedded.start(folder)) as db:
            assert db.execute("TABLE kept").fetchone() == (7,)
    finally:
        embedded.stop(folder)
