"""What programs can be written against, read from the product itself.

A surface maps each subject, such as a command or a view, to what it `offers` and what it `requires`
of its caller. A program keeps working as long as no offer goes and no requirement comes.
"""

import dataclasses
import inspect

import typer

from docs.generate.python_names import public_names
from schemas.fleet.composition import Composition
from schemas.fleet.model import Fleet
from service.cli import app
from service.settings import Settings
from service.web import app as web

_VIEWS = """
    SELECT relname, array_agg(concat_ws(' ', attnum, attname, format_type(atttypid, atttypmod)))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'results'::regnamespace GROUP BY 1
    UNION ALL
    SELECT proname, ARRAY[pg_get_function_arguments(oid), pg_get_function_result(oid)]
    FROM pg_proc WHERE pronamespace = 'results'::regnamespace
"""


def present(site):
    subjects = [
        *_commands("spanlife", typer.main.get_command(app)),
        ("environment", [f"SPANLIFE_{name.upper()}" for name in Settings.model_fields], []),
        *_routes(),
        *(
            subject
            for schema in (Fleet.model_json_schema(), Composition.model_json_schema())
            for subject in _fleet_keys("fleet.yaml", schema, schema["$defs"])
        ),
        *((f"results.{name}", columns, []) for name, columns in site.rows(_VIEWS)),
        *_python_names(),
    ]
    surface = {}
    for subject, offers, requires in subjects:
        entry = surface.setdefault(subject, {"offers": [], "requires": []})
        entry["offers"] = sorted({*entry["offers"], *offers})
        entry["requires"] = sorted({*entry["requires"], *requires})
    return surface


def breaks(released, now):
    """A sentence for each change that could stop a program that was written against `released`."""
    sentences = []
    for subject, before in released.items():
        if subject not in now:
            sentences.append(f"{subject} has gone")
            continue
        after = now[subject]
        sentences += [f"{subject} lost {x}" for x in before["offers"] if x not in after["offers"]]
        sentences += [
            f"{subject} now requires {x}" for x in after["requires"] if x not in before["requires"]
        ]
    return sentences


def _commands(name, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = [p for p in command.params if p not in arguments]
    offers = [f"argument {place}" for place in range(len(arguments))]
    offers += [flag for option in options for flag in (*option.opts, *option.secondary_opts)]
    requires = [f"argument {place}" for place, p in enumerate(arguments) if p.required]
    yield name, offers, requires + [option.opts[0] for option in options if option.required]
    for subcommand_name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {subcommand_name}", subcommand)


def _has_routes(value):
    return inspect.ismodule(value) and hasattr(value, "router")


def _routes():
    for module in (value for value in vars(web).values() if _has_routes(value)):
        for route in module.router.routes:
            yield from ((f"{method} {route.path}", [], []) for method in route.methods)
    for path, operations in web.create_app(None).openapi()["paths"].items():
        for method, operation in operations.items():
            parameters = operation.get("parameters", [])
            required = [p["name"] for p in parameters if p.get("required")]
            yield f"{method.upper()} {path}", [p["name"] for p in parameters], required


def _fleet_keys(path, node, definitions):
    """By their place in the file, so that the classes behind them may be renamed."""
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    for variant in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        yield from _fleet_keys(path, variant, definitions)
    for nested in (node.get("items"), node.get("additionalProperties")):
        if isinstance(nested, dict):
            yield from _fleet_keys(f"{path}[]", nested, definitions)
    if values := node.get("enum") or ([node["const"]] if "const" in node else []):
        yield path, [f"= {value}" for value in values], []
    if keys := node.get("properties"):
        tag = next((f"({key['const']})" for key in keys.values() if "const" in key), "")
        yield path + tag, keys, node.get("required", [])
        for name, key in keys.items():
            yield from _fleet_keys(f"{path}{tag}.{name}", key, definitions)


def _python_names():
    for module, names in public_names():
        for name in names:
            yield from _python_object(f"{module.__name__}.{name}", getattr(module, name))


def _python_object(name, value):
    offers, requires = [], []
    for place, p in enumerate(
        inspect.signature(value).parameters.values() if callable(value) else ()
    ):
        offers.append(f"{p.name}=" if p.kind is p.KEYWORD_ONLY else f"{place}: {p.name}")
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            requires.append(p.name)
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        members = {m for m in (*dir(value), *(f.name for f in fields)) if not m.startswith("_")}
        offers += [f".{member}" for member in members]
        for member in members:
            method = getattr(value, member, None)
            if inspect.isfunction(method) or inspect.ismethod(method):
                yield from _python_object(f"{name}.{member}", method)
    yield name, offers, requires
