"""The templates, in which everything that is not markup of our own is escaped."""

import json
from functools import cache, partial
from typing import Any
from urllib.parse import urlencode

import jinja2

import spanlife
from service.dashboard import charts_plotly, groups, labels, verdict
from service.dashboard.charts import COLOURS
from service.explain import confidence
from service.formatting import counted, figure, life, years


def link(base: str, path: str, /, **values: Any) -> str:
    """Return an address. Names go in the query, where a slash or dots cannot change the path."""
    query = urlencode({key: value for key, value in values.items() if value not in (None, "")})
    return f"{base}{path}?{query}" if query else base + path


def render(template: str, base: str = "", /, **context: Any) -> str:
    """Return the page, with every link under the sub-path `base`."""
    return _environment(base).get_template(template).render(context)


def _picture(chart: Any) -> str:
    # Only a report pays for importing Matplotlib.
    from service.dashboard import charts_svg

    return charts_svg.picture(chart)


def _setting(value: Any) -> list[str]:
    """As the fleet file could state it, with a line for each entry of a list."""
    if isinstance(value, list) and isinstance(value[0], dict):
        return [f"- {_flow(entry)}" for entry in value]
    return [_flow(value)]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        stated = (f"{key}: {_flow(own)}" for key, own in value.items() if own not in (None, [], {}))
        return f"{{{', '.join(stated)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


@cache
def _environment(base: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("service.dashboard"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {
        "link": partial(link, base),
        "words": labels,
        "confidence": confidence,
        "groups": groups,
        "verdict": verdict,
        "colours": COLOURS,
        "version": spanlife.__version__,
    }
    environment.filters |= {
        "figure": figure,
        "years": years,
        "life": life,
        "counted": counted,
        "time": labels.time,
        "age": labels.age,
        "number": "{:,}".format,
        "setting": _setting,
        "on_screen": charts_plotly.figure,
        "on_paper": _picture,
    }
    return environment
