"""The pages of the dashboard. Each reads one snapshot, so a run cannot tear its figures."""

import gzip
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from service.dashboard import bridge as bridges
from service.dashboard import detail as details
from service.dashboard import dynamics, operations, what_if
from service.dashboard.rendering import render
from service.explain import steps
from service.web import access, proxies
from service.web.site import Site, TheSite

router = APIRouter(dependencies=[Depends(access.reader)], include_in_schema=False)

Page = Annotated[int, Query(ge=1, le=10**6)]
_Sheet = TypeVar("_Sheet")


def show(request: Request, template: str, **context: Any) -> HTMLResponse:
    """Return a page, with its links under the site's sub-path."""
    holder = getattr(request.state, "holder", None)
    base, path = request.app.state.site.base, proxies.route_path(request)
    return HTMLResponse(render(template, base, path=path, holder=holder, **context))


def redirect(site: Site, path: str) -> RedirectResponse:
    """Return the answer that sends a browser on to one of the site's pages."""
    return RedirectResponse(site.base + path, 303)


def _there(sheet: _Sheet | None, what: str) -> _Sheet:
    if not sheet:
        raise HTTPException(404, f"There is no {what}. Look for it in the fleet.")
    return sheet


@router.get("/bridge")
def bridge_page(request: Request, site: TheSite, bridge: str) -> Response:
    with site.snapshot() as db:
        sheet = _there(bridges.of(db, bridge), f"bridge '{bridge}'")
    return show(request, "bridge.html", **sheet)


@router.get("/detail")
def detail_page(request: Request, site: TheSite, bridge: str, detail: str) -> Response:
    with site.snapshot() as db:
        sheet = _there(details.of(db, bridge, detail), f"detail '{bridge}/{detail}'")
    return show(request, "detail.html", sheet=sheet, what_if=what_if, form={})


@router.get("/what-if")
def what_if_page(request: Request, site: TheSite, bridge: str, detail: str) -> Response:
    with site.snapshot() as db:
        status = _there(details.status_of(db, bridge, detail), f"detail '{bridge}/{detail}'")
    form, outcomes, refusal = dict(request.query_params), [], None
    try:
        question = what_if.Question.of(form)
        if not question.is_empty:
            outcomes = what_if.ask(site.folder, bridge, detail, question)
    except what_if.NoAnswerError as error:
        refusal = error
    page = show(
        request,
        "what_if.html",
        status=status,
        what_if=what_if,
        form=form,
        outcomes=outcomes,
        refusal=refusal,
    )
    page.status_code = refusal.status if refusal else 200
    return page


@router.get("/workings")
def workings_page(request: Request, site: TheSite, bridge: str, detail: str) -> Response:
    with site.snapshot() as db:
        sheet = _there(steps.of_detail(db, bridge, detail), f"assessment of '{bridge}/{detail}'")
    return show(request, "workings.html", bridge=bridge, detail=detail, story=sheet)


@router.get("/dynamics")
def dynamics_page(request: Request, site: TheSite, bridge: str) -> Response:
    with site.snapshot() as db:
        known = db.execute("SELECT 1 FROM results.bridges WHERE bridge = %s", [bridge])
        _there(known.fetchone(), f"bridge '{bridge}'")
        sheet = dynamics.of(db, bridge)
    return show(request, "dynamics.html", bridge=bridge, dynamics=sheet)


@router.get("/alerts")
def alerts_page(request: Request, site: TheSite, closed: bool = False, page: Page = 1) -> Response:
    with site.snapshot() as db:
        sheet = operations.page_of(db, operations.ALERTS, page, closed=closed)
    return show(request, "alerts.html", **sheet, closed=closed, page=page)


@router.get("/operations")
def operations_page(
    request: Request,
    site: TheSite,
    name: Annotated[str, Query(alias="show")] = "runs",
    source: str = "",
    page: Page = 1,
) -> Response:
    query = _there(operations.LISTS.get(name), f"list '{name}'")
    with site.snapshot() as db:
        sheet = operations.page_of(db, query, page, source=source)
    asked = {"show": name, "source": source, "page": page}
    return show(
        request, "operations.html", **sheet, **asked, runs=site.runs, lists=operations.LISTS
    )


@router.get("/plotly.min.js")
def plotly(request: Request) -> Response:
    """From the installed package, so that no page asks anything of another host."""
    headers = {"Cache-Control": "private, max-age=86400", "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(gzip.decompress(_packed_plotly()), 200, headers, "text/javascript")
    return Response(
        _packed_plotly(), 200, headers | {"Content-Encoding": "gzip"}, "text/javascript"
    )


@cache
def _packed_plotly() -> bytes:
    path = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return gzip.compress(Path(str(path)).read_bytes(), 5)
