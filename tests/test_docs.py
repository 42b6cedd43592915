import re

import pytest

from pipelines.fleet.workspace import Workspace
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


def test_the_docs_name_every_key_of_the_fleet_file(tmp_path):
    (tmp_path / "fleet.yaml").write_text(blocks("reference/fleet-file.md", "yaml")[0])
    models = Workspace.open(tmp_path).fleet.model_json_schema()["$defs"].values()
    pages = "".join(page.read_text() for page in DOCS.rglob("*.md"))
    keys = {key for model in models for key in model.get("properties", ())}
    assert sorted(key for key in keys if not re.search(rf"`[^`\n]*\b{key}\b[^`\n]*`", pages)) == []


@pytest.mark.parametrize("name", [*Code, *Rule], ids=str)
def test_every_warning_and_rule_of_coverage_has_its_row(name):
    assert f"\n| `{name}` |" in (DOCS / "methods/confidence.md").read_text()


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
