"""The reference of the public Python names, from their signatures and docstrings."""

import ast
import importlib
import inspect
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from docs.generate.markdown import prose

_INTRODUCTION = "[Python](python.md) has the units and an example. WIM is weigh-in-motion."


def public_names() -> Iterator[tuple[ModuleType, list[str]]]:
    """Return each public module with its public names."""
    listing = tomllib.loads(Path(__file__).with_name("public_names.toml").read_text("utf-8"))
    for module_name, names in listing.items():
        yield importlib.import_module(f"spanlife.{module_name}"), names


def blocks() -> Iterator[str]:
    """Return the page's headings, signatures and paragraphs."""
    yield from ("# Python names", _INTRODUCTION)
    for module, names in public_names():
        yield f"## {module.__name__}"
        yield from _docstring(module.__doc__)
        for name in names:
            yield f"### {module.__name__.removeprefix('spanlife.')}.{name}"
            yield from _described(name, getattr(module, name))


def _described(name: str, value: object) -> Iterator[str]:
    if not callable(value):
        yield _code(f"{name} = {value!r}", "text")
        return
    # From the source, which keeps the short names of the types.
    [definition] = ast.parse(inspect.getsource(inspect.unwrap(value))).body
    assert isinstance(definition, ast.FunctionDef | ast.ClassDef)
    if isinstance(definition, ast.FunctionDef):
        yield _code(_signature(definition))
        yield from _docstring(ast.get_docstring(definition))
        return
    fields = [ast.unparse(node) for node in definition.body if isinstance(node, ast.AnnAssign)]
    yield _code("\n    ".join([f"class {name}", *fields]))
    yield from _docstring(ast.get_docstring(definition))
    yield "\n".join(
        _member(node)
        for node in definition.body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
    )


def _signature(function: ast.FunctionDef) -> str:
    arguments = ast.unparse(function.args)
    arguments = re.sub(r"^(self|cls)\b(, )?", "", arguments).replace("=", " = ")
    return f"{function.name}({arguments}) -> {ast.unparse(function.returns)}"


def _member(method: ast.FunctionDef) -> str:
    is_property = any("property" in ast.unparse(node) for node in method.decorator_list)
    name = f"{method.name}: {ast.unparse(method.returns)}" if is_property else _signature(method)
    summary = (ast.get_docstring(method) or "").partition("\n\n")[0]
    return f"- `{name}` {prose(summary)}".rstrip()


def _docstring(text: str | None) -> Iterator[str]:
    for paragraph in (text or "").strip().split("\n\n"):
        if paragraph.startswith(">>>"):
            yield _code(paragraph, "pycon")
        elif paragraph.startswith(" ") or "\n  " in paragraph:
            yield _code(paragraph, "text")
        else:
            yield prose(paragraph)


def _code(text: str, language: str = "python") -> str:
    return f"```{language}\n{text}\n```"
