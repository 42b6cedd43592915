"""The reference of commands, from their declarations and help texts."""

from collections.abc import Iterator
from typing import Any

import typer

from docs.generate.markdown import listed, prose, table
from service.cli import app

_INTRODUCTION = """\
Each command takes `--help`, and those that need a workspace take `--workspace FOLDER`.
[Running](running.md) has the exit codes and the environment variables."""
_ON_EVERY_COMMAND = ("--workspace", "--help")


def blocks() -> Iterator[str]:
    """Return the page's headings, paragraphs and tables."""
    commands = dict(_commands("spanlife", typer.main.get_command(app)))
    yield from ("# Commands", _INTRODUCTION)
    summaries = [
        (f"[`{name}`](#{name.replace(' ', '-')})", _paragraphs(command)[0])
        for name, command in commands.items()
    ]
    yield table(("Command", "Purpose"), summaries)
    for name, command in commands.items():
        yield f"## {name}"
        yield from _paragraphs(command)
        context = typer.Context(command)
        rows = [_row(context, parameter) for parameter in command.params if _is_listed(parameter)]
        yield table(("Argument or option", "Meaning"), rows)


def _commands(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
        return
    for subcommand_name, subcommand in command.commands.items():
        yield from _commands(f"{name} {subcommand_name}", subcommand)


def _paragraphs(command: Any) -> list[str]:
    return [prose(paragraph) for paragraph in command.help.split("\n\n")]


def _is_listed(parameter: Any) -> bool:
    return not parameter.hidden and parameter.opts[0] not in _ON_EVERY_COMMAND


def _row(context: typer.Context, parameter: Any) -> tuple[str, str]:
    usage, meaning = parameter.get_help_record(context)
    return listed([usage.replace("|", " / ")]), prose(meaning)
