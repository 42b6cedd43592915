"""The reports' templates, in which everything that is not markup of our own is escaped."""

from datetime import UTC, datetime
from functools import cache
from typing import Any

import jinja2

import spanlife
from service.dashboard import groups, labels, verdict
from service.dashboard.charts import COLOURS, Chart, Map
from service.database.inspection_plan import HORIZON_YEARS
from service.explain import confidence
from service.formatting import figure, life, years
from spanlife.plurals import counted

_LONGEST_FOOTER = 70


def render(template: str, **context: Any) -> str:
    """Return a whole document, stamped with the time of writing. The context has its `title`."""
    return _environment().get_template(template).render(context, made_at=datetime.now(UTC))


def _picture(chart: Chart | Map, width_mm: float, height_mm: float) -> str:
    # Only a report pays for importing Matplotlib.
    from service.dashboard import charts_svg

    return charts_svg.picture(chart, width_mm, height_mm)


def _anchor(detail: str) -> str:
    """Return the id of a detail's section. Its name may be any text."""
    return f"detail-{detail.encode().hex()}"


def _link(_path: str, *, detail: str, **_: str) -> str:
    """Return where a dashboard template's link to a detail leads on paper."""
    return f"#{_anchor(detail)}"


def _unbroken(value: Any) -> Any:
    """Return text in which no line ends between a figure and its percent sign."""
    return value.replace(" %", "\N{NO-BREAK SPACE}%") if isinstance(value, str) else value


def _css_text(text: str) -> str:
    """Return a name for a CSS string, in which no character of it can end the string or style."""
    shown = text if len(text) <= _LONGEST_FOOTER else f"{text[:_LONGEST_FOOTER]}…"
    return "".join(c if c.isalnum() else f"\\{ord(c):06x} " for c in shown)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [
                jinja2.PackageLoader("service.dashboard.report"),
                # For the drawing of the spans and the dynamics, which are the same on paper.
                jinja2.PackageLoader("service.dashboard"),
            ]
        ),
        autoescape=True,
        finalize=_unbroken,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {
        "paper": True,
        "horizon_years": HORIZON_YEARS,
        "link": _link,
        "colours": COLOURS,
        "groups": groups,
        "words": labels,
        "verdict": verdict,
        "confidence": confidence,
        "version": spanlife.__version__,
    }
    environment.filters |= {
        "figure": figure,
        "life": life,
        "years": years,
        "counted": counted,
        "time": labels.time,
        "number": "{:,}".format,
        "picture": _picture,
        "anchor": _anchor,
        "css_text": _css_text,
    }
    return environment
