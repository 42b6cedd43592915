"""`spanlife inspect`: what a file holds, and a source block that reads it."""

import glob
import json
import re
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from pipelines.read.cells.questions import Setting
from pipelines.read.files.errors import UnreadableError
from pipelines.read.preview.summary import Preview, preview_of
from schemas.fleet.sources.files import BLANK
from service.console.input_files import files_in
from service.console.terminal import complain, say, show_table
from service.errors import CommandError
from spanlife.days import SECOND_US, from_us

LONGEST_LIST = 12
_PLAIN = re.compile(r"[A-Za-z][\w./+-]*")


def show(
    path: Path, member: str | None, sheet: str | None, as_json: bool, kind: str | None = None
) -> None:
    """Print what a file holds and a source block that reads it, as text or JSON."""
    files, previews = files_in(path, member, sheet), {}
    for name, file in files.items():
        try:
            previews[name] = preview_of(file, kind)
        except UnreadableError as error:
            if len(files) == 1:
                raise CommandError(f"{name}: {error}") from None
            complain(f"{name}: {error}")
    if not previews:
        raise CommandError(f"{path}: none of its files can be read")
    first = next(iter(previews.values()))
    block = "\n".join(_block(path, first)) if first.kind else None
    facts = [_facts(name, preview) for name, preview in previews.items()]
    if as_json:
        members = {"members": facts} if len(files) > 1 else {}
        sys.stdout.write(json.dumps({**facts[0], **members, "source": block}) + "\n")
    else:
        for of_file in facts:
            _describe(of_file)
        if block:
            has_blanks = any(setting.open for setting in first.settings)
            advice = f" Put a value in place of each {BLANK}, which the file leaves open."
            say(f"For fleet.yaml.{advice if has_blanks else ''}\n")
            say(block)
    if problems := [
        f"{name}: {preview.problem}" for name, preview in previews.items() if preview.problem
    ]:
        raise CommandError(problems[0])


def _facts(name: str, preview: Preview) -> dict[str, Any]:
    table, extent = preview.table, preview.extent
    widest = max(map(len, table.sample), default=0) if table.kind == "wim" else table.width
    channels = [(c.column, c.name, c.unit) for c in extent.channels]
    if preview.kind != "strain":
        channels = [
            (c, name, table.stated_unit(c)) for c, name in enumerate(table.headings[:widest])
        ]
    dated = not preview.lacks("start") and not preview.lacks("date_order")
    is_counted = preview.kind in ("train_counts", "truck_counts")
    zone = "" if preview.lacks("timezone") or is_counted else "Z"
    first, last = (
        from_us(us).isoformat(" ").removesuffix("+00:00") + zone
        if us is not None and dated
        else None
        for us in (extent.first_us, extent.last_us)
    )
    timed = (
        extent.first_us is not None
        and not preview.lacks("date_order")
        and not preview.lacks("rate_hz")
    )
    return {
        "file": name,
        "format": table.format,
        "kind": preview.kind,
        "records": extent.records,
        "records_without_sound_time": extent.untimed,
        "rate_hz": preview.rate_hz,
        "first": first,
        "last": last,
        "span_s": ((extent.last_us or 0) - (extent.first_us or 0)) / SECOND_US if timed else None,
        "channels": [
            {"column": column + 1, "name": heading, "unit": unit or None}
            for column, heading, unit in channels
        ],
        "used_columns": extent.columns.used,
        "unused_columns": extent.columns.unused,
        "doubt": preview.doubt or None,
        **{key: sorted(names) for key, names in extent.names.items() if names},
    }


def _describe(facts: dict[str, Any]) -> None:
    say(facts["file"], "bold")
    source = f"a source of kind {facts['kind']}" if facts["kind"] else "no kind of source"
    say(f"Format:   {facts['format']}, for {source}")
    if facts["doubt"]:
        say(f"Kind:     {facts['doubt']}; --kind says otherwise")
    untimed = facts["records_without_sound_time"]
    if facts["used_columns"]:
        without_time = f", {untimed:,} with no valid time" if untimed else ""
        say(f"Records:  {facts['records']:,}{without_time}")
    if facts["rate_hz"]:
        say(f"Rate:     {facts['rate_hz']:.6g} Hz")
    if facts["first"]:
        say(f"Time:     {facts['first']} to {facts['last']}")
    if facts["span_s"] is not None:
        seconds = facts["span_s"]
        say(
            f"Span:     {seconds:,.6g} s"
            if seconds < 7200
            else f"Span:     {seconds / 3600:,.1f} h"
        )
    for key in ("directions", "lanes", "sections", "tracks", "trains", "classes"):
        if names := facts.get(key):
            more = f" and {len(names) - LONGEST_LIST:,} more" if len(names) > LONGEST_LIST else ""
            say(f"{key.capitalize()}: ".ljust(10) + ", ".join(names[:LONGEST_LIST]) + more)
    say(f"Used:     {'; '.join(facts['used_columns']) or 'no column'}")
    say(f"Not used: {'; '.join(facts['unused_columns']) or 'nothing'}")
    say()
    if facts["channels"]:
        rows = ([str(c["column"]), c["name"], c["unit"] or "–"] for c in facts["channels"])
        show_table(["Column", "Name", "Unit"], rows, numeric=[0])
        say()


def _block(path: Path, preview: Preview) -> Iterator[str]:
    name = re.sub(r"\W+", "-", path.name.partition(".")[0]).strip("-").lower() or "source"
    yield "sources:"
    yield f"  - id: {_value(name)}"
    yield f"    kind: {preview.kind}"
    yield f"    files: {_value(glob.escape(path.as_posix()))}  # or a pattern with *"
    in_order = sorted(preview.settings, key=lambda setting: (len(setting.key), setting.key[0]))
    for section, group in groupby(in_order, lambda setting: setting.key[:-1]):
        settings = list(group)
        if section:
            yield f"    {section[0]}:"
        yield from (_line(setting) for setting in settings)


def _line(setting: Setting) -> str:
    indent, key = "  " * (len(setting.key) - 1), _value(setting.key[-1])
    text = f"    {indent}{key}: {BLANK if setting.open else _value(setting.value)}"
    # A remark may quote the file, and must stay a comment.
    remark = "".join(letter if letter.isprintable() else " " for letter in setting.remark)
    return f"{text}  # {remark}" if remark else text


def _value(value: Any) -> str:
    """JSON is YAML too, and keeps a name from a file from being anything but text."""
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() != "null":
        return value
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
