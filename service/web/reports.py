"""The printed reports. Each reads one snapshot, so a run cannot tear its figures."""

from fastapi import APIRouter, Depends, Response
from fastapi.responses import HTMLResponse

from service.dashboard.report import bridge as bridge_report
from service.dashboard.report import fleet as fleet_report
from service.web import access
from service.web.site import TheSite

router = APIRouter(dependencies=[Depends(access.reader)], include_in_schema=False)


@router.get("/report")
def report_page(site: TheSite, bridge: str, workings: bool = True) -> Response:
    with site.snapshot() as db:
        return HTMLResponse(bridge_report.of(db, bridge, workings))


@router.get("/fleet-report")
def fleet_report_page(site: TheSite, tag: str = "") -> Response:
    with site.snapshot() as db:
        return HTMLResponse(fleet_report.of(db, tag))
