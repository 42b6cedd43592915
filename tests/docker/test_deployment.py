"""What the image and the compose file do, as far as it can be done with no Docker engine.

The server is Debian's PostgreSQL 15, over TCP with passwords. With SPANLIFE_TEST_INSTALL, the
program is the one that `docker/install` put there, and root runs it as the image's user.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import httpx2
import psycopg
import pytest
import yaml

from service.database import embedded, postgres_builds
from service.settings import Settings
from tests.support import busy, programs, proxy
from tests.support.site import COMMAND, WIM_HEADER, Site, axles

DOCKER = Path(__file__).parents[2] / "docker"
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())
SECRETS = {"SPANLIFE_OWNER_PASSWORD": "o'w$n@er/1", "SPANLIFE_READER_PASSWORD": "re ad:er"}


def instruction(name):
    return re.findall(rf"^{name} (?:--\S+ CMD )?(.*)", (DOCKER / "Dockerfile").read_text(), re.M)[
        -1
    ]


def as_user(user):
    return {"user": user, "group": user, "extra_groups": []} if os.geteuid() == 0 and user else {}


def folder_of(stack, user):
    """Outside pytest's own, which no other user can enter."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    if as_user(user):
        shutil.chown(folder, user)
    return folder


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


@pytest.fixture
def port(stack):
    """Of a new server that has the roles of roles.sql, and offers TLS."""
    tools = programs.debian_postgres()
    folder = folder_of(stack, "postgres")
    port = proxy.free_port()

    def call(tool, *arguments, **options):
        options |= as_user("postgres") | {"cwd": folder, "stdout": subprocess.DEVNULL}
        subprocess.run([tools / tool, *map(str, arguments)], check=True, **options)

    call("initdb", "-D", "data", "--auth-host=scram-sha-256", "--auth-local=trust", "--no-sync")
    proxy.certify(folder / "data/server.crt", key := folder / "data/server.key")
    os.chown(key, folder.stat().st_uid, -1)
    settings = f"-h 127.0.0.1 -p {port} -k {folder} -F -c ssl=on"
    settings += " -c TimeZone=Asia/Kathmandu -c DateStyle=German"
    call("pg_ctl", "-D", "data", "-l", "log", "-o", settings, "start")
    stack.callback(call, "pg_ctl", "-D", "data", "-m", "immediate", "stop")
    where = "-h", folder, "-p", port, "-d", "postgres", "-v", "ON_ERROR_STOP=1"
    call("psql", *where, input=(DOCKER / "roles.sql").read_bytes(), env=SECRETS)
    return port


class Container(Site):
    def start(self, *arguments, **options):
        [entry] = json.loads(instruction("ENTRYPOINT"))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        return subprocess.Popen([entry, *map(str, arguments)], cwd=self.folder, **pipes, **self.how)


@pytest.fixture
def container(stack, port):
    install = os.environ.get("SPANLIFE_TEST_INSTALL")
    user = int(instruction("USER")) if install else None
    given = COMPOSE["services"]["schema"]["environment"]["SPANLIFE_DATABASE_URL"]
    url, password = (
        given.replace("@database/", f"@127.0.0.1:{port}/"),
        SECRETS["SPANLIFE_OWNER_PASSWORD"],
    )
    environment = dict(pair.split("=") for pair in instruction("ENV").split()) | {
        "PATH": f"{install}/bin" if install else str(COMMAND.parent),
        "HOME": str(folder_of(stack, user)),
        "SPANLIFE_DATABASE_URL": url,
        "PGPASSWORD": password,
        # In place of --host 0.0.0.0, which asks for tokens just the same.
        "SPANLIFE_REQUIRE_TOKEN": "true",
    }
    made = Container(folder_of(stack, user), psycopg.conninfo.make_conninfo(url, password=password))
    made.how = {"env": environment, **as_user(user)}
    return made


@pytest.fixture
def on_18(embedded_site, monkeypatch):
    """On PostgreSQL 18, as on a machine that has none installed."""
    monkeypatch.setattr(postgres_builds, "places", list)
    embedded_site.url = embedded.start(embedded_site.folder)
    assert embedded_site.value("SELECT current_setting('server_version_num')::int / 10000") == 18
    return embedded_site


def test_from_the_embedded_database_to_a_service_on_postgresql_15(on_18, container, port):
    site = on_18
    busy.fill(site).run(busy.AS_OF)
    site.call("db", "backup", "all.zip")
    busy.fill(container).write("all.zip", (site.folder / "all.zip").read_bytes())
    container.command(*COMPOSE["services"]["schema"]["command"])
    container.command("db", "restore", "all.zip")
    assert container.value("SELECT current_setting('server_version_num')::int / 10000") == 15
    assert (
        container.value(
            "SELECT rolsuper OR rolcreaterole OR rolcreatedb FROM pg_roles WHERE rolname = user"
        )
        is False
    )
    assert busy.results(container) == busy.results(site)

    token = container.command("token", "create", "admin", "--role", "write")[0].strip()
    for own in (site, container):
        own.write("wim/c.csv", [WIM_HEADER, *axles("2024-04-08", 10)])
    with container.serving() as address, httpx2.Client(base_url=address, trust_env=False) as http:
        _, *check, _ = json.loads(instruction("HEALTHCHECK"))
        subprocess.run([sys.executable, *check, address.rsplit(":")[-1]], check=True)
        assert http.get("/api/v1/details").status_code == 401
        http.headers["Authorization"] = f"Bearer {token}"
        assert container.eventually(
            "SELECT 1 FROM runs WHERE started_by = 'schedule' AND finished_at IS NOT NULL"
        )
        for page in (
            "/",
            "/detail?bridge=b&detail=d",
            "/bridge?bridge=b",
            "/operations",
            "/metrics",
        ):
            assert http.get(page).status_code == 200
    assert container.value("SELECT count(*) FROM runs WHERE status <> 'succeeded'") == 0
    assert container.observed("wim").cycles == 410
    assert {json.loads(line)["level"] for line in container.logged.splitlines()} == {"info"}
    assert not any(secret in container.logged for secret in (token, *SECRETS.values()))
    assert "no difference" in container.command("verify", "b")[0]

    reader = {"user": "spanlife_reader", "password": SECRETS["SPANLIFE_READER_PASSWORD"]}
    with psycopg.connect(container.url, **reader) as db:
        assert db.execute("SELECT count(*) FROM detail_status").fetchone() == (2,)

    fixed = COMPOSE["services"]["spanlife"]["environment"]["SPANLIFE_READER_ROLE"]
    container.how["env"] |= SECRETS | {"SPANLIFE_READER_ROLE": fixed}
    assert "spanlife_reader" in container.command("sql", "SELECT session_user")[0]


def test_compose_passes_on_every_setting_and_the_example_names_it():
    settings = {f"SPANLIFE_{name.upper()}" for name in Settings.model_fields}
    environment = COMPOSE["services"]["spanlife"]["environment"]
    assert environment.keys() - {"PGPASSWORD"} == settings
    adjustable = settings - {"SPANLIFE_DATABASE_URL", "SPANLIFE_READER_ROLE"}
    for name in adjustable:
        assert environment[name] is None or environment[name].startswith(f"${{{name}:")
    named = re.findall(r"^(?:# )?(SPANLIFE_\w+)=", (DOCKER / "env.example").read_text(), re.M)
    assert sorted(named) == sorted({*adjustable, "SPANLIFE_OWNER_PASSWORD"})


# It gives up root only after the imports, since another user may be unable to read this checkout.
IS_ENCRYPTED = """
import encodings.idna, os, sys
from pipelines.postgres import database
if os.geteuid() == 0:
    os.setuid(65534)
with database.connect(sys.argv[1]) as db:
    print(db.pgconn.ssl_in_use)
"""


def test_the_unit_has_a_home_in_which_libpq_can_look_for_certificates(stack, port):
    """A folder stands for the unit's file system, in which ProtectHome has closed /home."""
    unit = (DOCKER / "spanlife.service").read_text()
    [home], [state] = (re.findall(rf"\b{key}=(\S+)", unit) for key in ("HOME", "StateDirectory"))
    root = folder_of(stack, None)
    root.chmod(0o755)
    (root / "var/lib" / state).mkdir(parents=True)
    (root / "home").mkdir(mode=0)
    assert Path(f"{root}{home}").is_dir()

    def is_encrypted(home, mode):
        url = f"postgresql://spanlife@127.0.0.1:{port}/spanlife?sslmode={mode}"
        environment = {"HOME": f"{root}{home}", "PGPASSWORD": SECRETS["SPANLIFE_OWNER_PASSWORD"]}
        command = [sys.executable, "-c", IS_ENCRYPTED, url]
        ended = subprocess.run(command, env=environment, capture_output=True, text=True)
        return ended.stdout.strip() or ended.stderr

    assert is_encrypted(home, "require") == is_encrypted(home, "prefer") == "True"
    assert "Permission denied" in is_encrypted("/home/spanlife", "require")
    assert is_encrypted("/home/spanlife", "prefer") == "False"


def test_the_compose_file_has_no_default_password_and_no_port_for_others():
    example = (DOCKER / "env.example").read_text()
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        for name, value in service.get("environment", {}).items():
            if "PASSWORD" in name:
                [variable] = re.findall(r"^\$\{(\w+):\?", value)
                assert f"\n{variable}=\n" in example
        for volume in service.get("volumes", ()):
            assert not volume.startswith("./") or (DOCKER / volume.split(":")[0]).exists()


def test_a_secret_that_gets_into_a_message_is_kept_from_the_log(site, monkeypatch):
    monkeypatch.setenv("SPANLIFE_WEBHOOK_URL", "http://me:s3cret@127.0.0.1/hook")
    monkeypatch.setenv("SPANLIFE_LOG_FORMAT", "json")
    logged = json.loads(site.call("report", "s3cret", code=2)[1])
    assert (logged["level"], "no bridge '***'" in logged["message"]) == ("error", True)
