"""The templates, in which everything that is not markup of our own is escaped."""

from functools import cache, partial
from typing import Any
from urllib.parse import urlencode

import jinja2

import spanlife
from service.dashboard import charts_plotly, groups, labels, verdict
from service.dashboard.charts import COLOURS
from service.explain import confidence
from service.formatting import figure, life
from spanlife.plurals import counted


def link(base: str, path: str, /, **values: Any) -> str:
    """Return an address. Names go in the query, where a slash or dots cannot change the path."""
    query = urlencode({key: value for key, value in values.items() if value not in (None, "")})
    return f"{base}{path}?{query}" if query else base + path


def render(template: str, base: str = "", /, **context: Any) -> str:
    """Return the page, with every link under the sub-path `base`."""
    return _environment(base).get_template(template).render(context)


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
        "life": life,
        "counted": counted,
        "time": labels.time,
        "age": labels.age,
        "number": "{:,}".format,
        "on_screen": charts_plotly.figure,
    }
    return environment
