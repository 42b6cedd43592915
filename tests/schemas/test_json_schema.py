import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from schemas.fleet.json_schema import editor_schema, json_schema
from tests.support.site import Site

ROOT = Path(__file__).parents[2]
FLEET_FILES = [
    *ROOT.glob("examples/*/*.yaml"),
    *ROOT.glob("service/*.yaml"),
    *ROOT.glob("service/demo/*.yaml"),
]


@pytest.fixture(scope="module")
def validator():
    schema = editor_schema()
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def objections(validator, text):
    """An editor has no dates, and only text as keys."""
    data = json.loads(json.dumps(yaml.safe_load(text), default=str))
    return [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(data)]


def test_descriptions_come_from_the_docstrings():
    models = json_schema()["$defs"]
    assert models["Track"]["description"].startswith("A track of a rail bridge")
    assert "asset register" in models["Bridge"]["properties"]["asset_id"]["description"]
    # Inherited from RecordedLane.
    assert "as the records name it" in models["Lane"]["properties"]["direction"]["description"]
    assert models["Bridge"]["required"] == ["id", "carries", "opened"]


def test_every_fleet_file_of_the_project_is_accepted(validator):
    assert len(FLEET_FILES) >= 3
    assert {p: o for p in FLEET_FILES if (o := objections(validator, p.read_text()))} == {}


def test_the_shared_examples_are_accepted(validator, shared):
    paths = [*shared.glob("examples/*/fleet.yaml")]
    assert paths
    assert {p: o for p in paths if (o := objections(validator, p.read_text()))} == {}


def test_every_fleet_file_in_the_docs_is_accepted(validator):
    top = "|".join(validator.schema["properties"])
    blocks = [
        block
        for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))
        for block in re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.S | re.M)
        if all(re.match(rf"({top}):|[ #]|$", line) for line in block.splitlines())
        and not block.startswith(" ")
    ]
    assert len(blocks) >= 3
    assert {block: o for block in blocks if (o := objections(validator, block))} == {}


@pytest.mark.parametrize(
    "text",
    [
        "bridges: [{id: 7, opened: 1935, tags: north, lanes: {a: {lane: 1}}}]",
        "bridges: [{details: [{gamma_mf: null, influence: {section_modulus_cm3: 20000}}]}]",
        "bridges: [{reference: [{from: 1990-01-01, layout: 2, trucks_per_day: 1e3}]}]",
        "defaults: {detail: {resistance: {category: 80}, ring_down: 'yes'}}",
        "tables: {bridges: a.csv, events: {file: a.xlsx, sheet: log}}\ninclude: more.yaml",
        "trains: {a: {consist: [2 x wagon]}}\nsources:",
    ],
)
def test_short_forms_are_accepted(validator, text):
    assert objections(validator, text) == []


@pytest.mark.parametrize(
    "text",
    [
        "bridgs: []",
        "bridges: [{carries: ships}]",
        "bridges: [{latitude: 91}]",
        "bridges: [{details: [{gamma_mf: high}]}]",
        "bridges: [{details: [{history: [{event: repair}]}]}]",
        "defaults: {detail: {resistance: {categry: 80}}}",
        "sources: [{id: a, kind: strain}]",
    ],
)
def test_mistakes_are_marked(validator, text):
    assert objections(validator, text)


def test_check_prints_the_schema_without_a_workspace(tmp_path):
    printed, _ = Site(tmp_path, None).call("check", "--schema")
    assert json.loads(printed) == editor_schema()
