"""A terminal is sent no control character from users' text. A pipe or a file gets every one."""

import csv
import io
import os
import pty
import subprocess
import tty
from types import SimpleNamespace

import pytest

from tests.support.site import COMMAND, fleet

TEXT = "a\x1b]0;title\x07\x9b2J\rb\x7f"
SHOWN = r"a\x1b]0;title\x07\x9b2J\rb\x7f"
QUERY = f"SELECT '{TEXT}' AS \"{TEXT}\""


@pytest.fixture(scope="module")
def site(new_site):
    with new_site() as opened:
        opened.set_fleet(fleet())
        opened.run()
        opened.rows("UPDATE spanlife.bridges SET name = %s", TEXT)
        yield opened


@pytest.fixture
def terminal(site):
    """A pseudo-terminal, on which a command can be `run`."""
    screen, device = pty.openpty()
    tty.setraw(device)

    def received():
        os.write(device, b"\0")
        content = b""
        while not content.endswith(b"\0"):
            content += os.read(screen, 4096)
        return content[:-1].decode()

    def run(*arguments):
        environment = {"SPANLIFE_DATABASE_URL": site.url, "TERM": "xterm", "PYTHONUTF8": "1"}
        streams = {"stdout": device, "stderr": device}
        subprocess.run([COMMAND, *arguments], cwd=site.folder, env=environment, **streams)
        return received()

    yield SimpleNamespace(path=os.ttyname(device), received=received, run=run)
    os.close(screen)
    os.close(device)


def test_csv_and_usage_errors_spell_control_characters_out(terminal):
    assert terminal.run("sql", QUERY, "--csv") == f'"{SHOWN}"\n"{SHOWN}"\n'
    complaint = terminal.run("status", TEXT)
    assert "title" in complaint
    assert complaint.replace("\n", "").isprintable()


def test_a_table_keeps_its_own_styles(terminal):
    shown = terminal.run("sql", f"SELECT '{TEXT}' AS heading")
    assert SHOWN in shown
    assert "\x1b[1mheading" in shown


def test_a_terminal_that_is_named_as_the_output_file(site, terminal):
    site.call("export", "bridges", "--format", "csv", "-o", terminal.path)
    assert SHOWN in terminal.received()
    refusal = site.call("export", "bridges", "--format", "xlsx", "-o", terminal.path, code=2)[1]
    assert "is a terminal" in refusal
    assert terminal.received() == ""


def test_a_pipe_and_a_file_get_the_text_as_it_is(site):
    piped = site.call("sql", QUERY, "--csv")[0]
    assert list(csv.reader(io.StringIO(piped, newline=""))) == [[TEXT], [TEXT]]
    site.call("export", "bridges", "-o", "bridges.csv")
    assert TEXT.encode() in (site.folder / "bridges.csv").read_bytes()
