"""The API. Each list is the rows of one `results` view, filtered and a page at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import JSONResponse

from pipelines.alerts import step as alerts
from service.dashboard import downloads, fleet
from service.explain.confidence import WARNING_ORDER
from service.formatting import plain
from service.web import access
from service.web.site import TheSite
from spanlife.confidence import Code

router = APIRouter(prefix="/api/v1", dependencies=[Depends(access.reader)])

MOST_ROWS = 10_000
AlertId = Annotated[int, Path(ge=1, lt=2**63)]
Since = Annotated[date | None, Query(description="The first day.")]
Until = Annotated[date | None, Query(description="The day after the last.")]


def _refuse_unknown(request: Request, *paging: str) -> None:
    """A filter that is misspelt must not give all rows as if they had matched."""
    known = {*paging, *(field.name for field in request.scope["route"].dependant.query_params)}
    if unknown := request.query_params.keys() - known:
        raise HTTPException(422, f"unknown parameter '{min(unknown)}'; expected {sorted(known)}")


class _GeoJSON(JSONResponse):
    media_type = "application/geo+json"


@dataclass
class _Lister:
    request: Request
    site: TheSite
    limit: Annotated[int, Query(ge=1, le=MOST_ROWS)] = 100
    offset: Annotated[int, Query(ge=0, lt=2**62)] = 0

    def rows(self, order: str, *conditions: tuple[str, Any], **equal: Any) -> Response:
        """A filter whose value is None is left out."""
        route = self.request.scope["route"]
        _refuse_unknown(self.request, "limit", "offset")
        every = [*conditions, *((f"{column} = %s", value) for column, value in equal.items())]
        given = {words: value for words, value in every if value is not None}
        view = f"results.{route.openapi_extra['x-view']} WHERE {' AND '.join(['true', *given])}"
        values = [*given.values()]
        with self.site.snapshot() as db:
            [[total]] = db.execute(f"SELECT count(*) FROM {view}", values)
            query = f"SELECT * FROM {view} ORDER BY {order} LIMIT %s OFFSET %s"
            selected = db.execute(query, [*values, self.limit, self.offset]).fetchall()
        headers = {"X-Total-Count": str(total)}
        if (following := self.offset + self.limit) < total:
            url = self.request.url.include_query_params(offset=following)
            headers["Link"] = f'<{url.path}?{url.query}>; rel="next"'
        rows = [{name: plain(value) for name, value in row._asdict().items()} for row in selected]
        return JSONResponse(rows, headers=headers)


Lister = Annotated[_Lister, Depends()]


def _lists(path: str, view: str) -> Callable[[Callable[..., Response]], Callable[..., Response]]:
    return router.get(path, tags=["results"], openapi_extra={"x-view": view})


def _days(column: str, since: date | None, until: date | None) -> list[tuple[str, Any]]:
    return [(f"{column} >= %s", since), (f"{column} < %s", until)]


@_lists("/details", "detail_status")
def details(
    page: Lister,
    bridge: str | None = None,
    detail: str | None = None,
    carries: Literal["road", "rail"] | None = None,
    status: Literal["used up", "limited", "insufficient data", "unlimited", "not assessed"]
    | None = None,
    confidence: Literal["good", "fair", "doubtful"] | None = None,
    max_years: Annotated[float | None, Query(allow_inf_nan=False)] = None,
) -> Response:
    """The latest assessment of each detail, most urgent first."""
    short = "remaining_years <= %s", max_years
    about = {"bridge": bridge, "detail": detail, "carries": carries}
    return page.rows("urgency", short, status=status, confidence=confidence, **about)


@router.get("/bridges.geojson", tags=["results"], response_class=_GeoJSON)
def bridges(
    request: Request,
    site: TheSite,
    carries: Literal["road", "rail"] | None = None,
    tag: str | None = None,
) -> Response:
    """Every bridge as a point in WGS 84, with its governing detail, most urgent first."""
    _refuse_unknown(request)
    with site.snapshot() as db:
        rows = fleet.of(db, fleet.Choice(carries=carries or "", tag=tag or "")).rows
    return _GeoJSON(downloads.geojson(rows))


@_lists("/inspection-plan", "inspection_plan")
def inspection_plan(
    page: Lister,
    bridge: str | None = None,
    detail: str | None = None,
    overdue: bool | None = None,
    until: Until = None,
) -> Response:
    """Each detail that needs an inspection, the earliest first."""
    days = _days("due_on", None, until)
    return page.rows("due_on, bridge, detail", *days, bridge=bridge, detail=detail, overdue=overdue)


@_lists("/warnings", "warnings")
def warnings(
    page: Lister,
    bridge: str | None = None,
    detail: str | None = None,
    code: Code | None = None,
    casts_doubt: bool | None = None,
    accepted: bool | None = None,
) -> Response:
    """The warnings on each detail's latest assessment."""
    return page.rows(
        f"bridge, detail, {WARNING_ORDER}",
        ("(accepted_reason IS NOT NULL) = %s", accepted),
        bridge=bridge,
        detail=detail,
        code=code.value if code else None,
        casts_doubt=casts_doubt,
    )


@_lists("/spectra", "compared_spectra")
def spectra(
    page: Lister, bridge: str | None = None, detail: str | None = None, source: str | None = None
) -> Response:
    """A year of each source and of the reference, in bands of 2 MPa."""
    return page.rows(
        "bridge, detail, source, from_mpa", bridge=bridge, detail=detail, source=source
    )


@_lists("/daily-spectra", "daily_spectra")
def daily_spectra(
    page: Lister,
    bridge: str,
    detail: str,
    source: str | None = None,
    since: Since = None,
    until: Until = None,
) -> Response:
    """The bins of the cycles that closed on each day."""
    order, days = "day, source, range_mpa, mean_mpa, cycles", _days("day", since, until)
    return page.rows(order, *days, bridge=bridge, detail=detail, source=source)


@_lists("/history", "assessments")
def history(
    page: Lister,
    bridge: str | None = None,
    detail: str | None = None,
    since: Since = None,
    until: Until = None,
) -> Response:
    """Every assessment ever made, the oldest first."""
    return page.rows("assessment_id", *_days("as_of", since, until), bridge=bridge, detail=detail)


@_lists("/daily-damage", "daily_damage")
def daily_damage(
    page: Lister,
    bridge: str,
    detail: str | None = None,
    source: str | None = None,
    since: Since = None,
    until: Until = None,
) -> Response:
    """The ledger, day by day."""
    days = _days("day", since, until)
    return page.rows("detail, day, source", *days, bridge=bridge, detail=detail, source=source)


@_lists("/alerts", "alerts")
def list_alerts(
    page: Lister,
    state: Literal["open", "acknowledged", "closed"] | None = None,
    kind: str | None = None,
    bridge: str | None = None,
    detail: str | None = None,
    source: str | None = None,
) -> Response:
    """The newest first."""
    about = {"bridge": bridge, "detail": detail, "source": source}
    return page.rows("alert_id DESC", state=state, kind=kind, **about)


@_lists("/files", "ingested_files")
def files(
    page: Lister, source: str | None = None, path: str | None = None, status: str | None = None
) -> Response:
    """What became of each file, the newest first."""
    return page.rows("file_id DESC", source=source, path=path, status=status)


@_lists("/runs", "runs")
def runs(page: Lister, status: str | None = None) -> Response:
    """The newest first."""
    return page.rows("run_id DESC", status=status)


@router.post("/runs", status_code=202, tags=["writing"])
def start_run(site: TheSite, _: access.Writer) -> dict[str, str]:
    """Start a run now, or after the one that is at work."""
    site.runs.request()
    return {"status": "requested"}


@router.post("/alerts/{alert_id}/acknowledge", tags=["writing"])
def acknowledge(site: TheSite, holder: access.Writer, alert_id: AlertId) -> dict[str, str]:
    """Record that someone has taken note. The alert still closes only when its cause has gone."""
    with site.connection() as db:
        if not alerts.acknowledge(db, alert_id, holder.name):
            raise HTTPException(404, f"There is no alert {alert_id}.")
    return {"status": "acknowledged"}
