import re

import pytest

from docs.generate.pages import generated_pages
from pipelines.fleet.workspace import Workspace
from schemas.fleet.json_schema import json_schema
from spanlife.confidence import Code
from spanlife.trust.earning import Rule
from tests.support.docs import DOCS, blocks


def test_the_docs_name_every_view_and_column(site):
    page = (DOCS / "reference/sql.md").read_text()
    columns = site.rows(
        """SELECT table_name, column_name FROM information_schema.columns
           WHERE table_schema = 'results'"""
    )
    assert [name for row in columns for name in row if not re.search(rf"\b{name}\b", page)] == []


def test_the_generated_pages_are_up_to_date():
    stale = [path.name for path, text in generated_pages().items() if path.read_text() != text]
    assert stale == [], "run `make reference`"


def test_every_key_of_the_fleet_file_says_what_it_means():
    schema = json_schema()
    unexplained = [
        f"{section['title']}.{key}"
        for section in (schema, *schema["$defs"].values())
        for key, value in section.get("properties", {}).items()
        if not value.get("description")
    ]
    assert unexplained == [], "write a docstring under each of these fields"


def test_the_example_of_a_fleet_file_is_valid(tmp_path):
    (tmp_path / "fleet.yaml").write_text(blocks("reference/fleet-file.md", "yaml")[0])
    assert Workspace.open(tmp_path).fleet.warnings == ()


@pytest.mark.parametrize("code", Code, ids=str)
def test_every_warning_says_what_to_do(code):
    assert f"\n### `{code}`\n" in (DOCS / "how-to/warnings.md").read_text()


@pytest.mark.parametrize("name", [*Code, *Rule], ids=str)
def test_every_warning_and_rule_of_coverage_has_its_entry(name):
    assert f"\n- **`{name}`.**" in (DOCS / "methods/confidence.md").read_text()


def test_the_python_example_gives_the_figure_that_it_states(capsys):
    [example] = blocks("reference/python.md", "python")
    exec(example, {})
    assert capsys.readouterr().out.strip() == example.rsplit("# ", 1)[1].strip()


@pytest.mark.parametrize(
    "page", [*sorted(DOCS.parent.glob("*.md")), *sorted(DOCS.rglob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
