"""Gathers the published values that tests state, and holds docs/methods/validation.md to them.

Rows travel on the tests' reports, which pytest-xdist brings back from its workers.
"""

from pathlib import Path

import pytest

from tests.support.docs import DOCS
from tests.validation import page
from tests.validation.cases import Published

PAGE = DOCS / "methods/validation.md"


@pytest.fixture
def published(request):
    properties = request.node.user_properties
    return Published(lambda section, cells: properties.append(("published", [section, cells])))


def pytest_addoption(parser):
    parser.addoption(
        "--write-validation",
        action="store_true",
        help="run the tests of published values, and write docs/methods/validation.md from them",
    )


def pytest_configure(config):
    if config.option.write_validation and not _asks_for_every_test(config):
        raise pytest.UsageError("--write-validation chooses its own tests")
    if config.option.write_validation and config.getoption("numprocesses", None):
        raise pytest.UsageError("--write-validation needs one process, to keep the rows in order")
    if not hasattr(config, "workerinput"):
        config.pluginmanager.register(_Keeper())


def pytest_collection_modifyitems(config, items):
    for item in items:
        if _states_values(item):
            # A report has only keywords, and a skipped test must be known by its report.
            item.keywords["states_published_values"] = True
    if config.option.write_validation:
        items[:] = filter(_states_values, items)


def _states_values(item):
    return "published" in getattr(item, "fixturenames", ())


def _asks_for_every_test(config):
    choices = "keyword markexpr deselect ignore ignore_glob lf stepwise collectonly setuponly"
    return {(config.invocation_params.dir / path).resolve() for path in config.args} >= {
        Path(__file__).resolve().parents[1]
    } and not any(config.getoption(name, None) for name in choices.split())


class _Keeper:
    def __init__(self):
        self.rows, self.faults, self.all_passed = [], [], True

    def pytest_runtest_logreport(self, report):
        if "states_published_values" in report.keywords and not report.passed:
            self.all_passed = False
        elif report.when == "call":
            self.rows += [row for name, row in report.user_properties if name == "published"]

    def pytest_sessionfinish(self, session):
        complete = (
            self.all_passed
            and session.exitstatus == pytest.ExitCode.OK
            and _asks_for_every_test(session.config)
        )
        text = PAGE.read_text(encoding="utf-8")
        if session.config.option.write_validation:
            if complete:
                text = page.rewritten(text, self.rows)
                PAGE.write_text(text, encoding="utf-8")
            else:
                self.faults.append("not written, since a test failed or was skipped\n")
        self.faults += page.differences(text, self.rows, complete)
        if self.faults and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter):
        if self.faults:
            terminalreporter.section(
                "FAILED docs/methods/validation.md: run `make validation`", red=True
            )
            terminalreporter.write("".join(self.faults))
