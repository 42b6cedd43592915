"""The pages of the whole fleet: its state, its changes and its inspection plan."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from service.dashboard import changes, downloads, fleet, groups, plan
from service.web import access
from service.web.pages import Page, show
from service.web.site import TheSite

router = APIRouter(dependencies=[Depends(access.reader)], include_in_schema=False)

# The fleet page lists so many of the inspections that are due, and of the changes.
FIRST_FEW = 4
Years = Annotated[float, Query(gt=0, le=100)]


def _choice(
    search: str = "",
    carries: str = "",
    tag: str = "",
    group: str = "",
    ends: str = "",
    state: str = "",
    confidence: str = "",
    show: Literal["bridges", "details"] = "bridges",
    sort: str = "",
) -> fleet.Choice:
    if sort and sort.removeprefix("-") not in fleet.SORTS:
        raise HTTPException(422, f"There is no column '{sort}'. Sort by {', '.join(fleet.SORTS)}.")
    if group and group not in groups.LABELS:
        raise HTTPException(
            422, f"There is no group '{group}'. Ask for {', '.join(groups.LABELS)}."
        )
    return fleet.Choice(search.strip(), carries, tag, group, ends, state, confidence, show, sort)


Chosen = Annotated[fleet.Choice, Depends(_choice)]


def _on(page: int) -> slice:
    return slice((page - 1) * fleet.PAGE, page * fleet.PAGE)


def _download(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="text/csv")


@router.get("/")
def fleet_page(request: Request, site: TheSite, choice: Chosen, page: Page = 1) -> Response:
    with site.snapshot() as db:
        overview, operation = fleet.of(db, choice), fleet.operation(db)
        changed = changes.described(db, overview.changed[:FIRST_FEW])
    return show(
        request,
        "fleet.html",
        **operation,
        overview=overview,
        rows=overview.rows[_on(page)],
        due=overview.due[:FIRST_FEW],
        changes=changed,
        choice=vars(choice),
        page=page,
        more=_on(page).stop < len(overview.rows),
    )


@router.get("/fleet.csv")
def fleet_download(site: TheSite, choice: Chosen) -> Response:
    with site.snapshot() as db:
        rows = fleet.of(db, choice).rows
    return _download(f"{choice.show}.csv", downloads.fleet_csv(rows))


@router.get("/changes")
def changes_page(request: Request, site: TheSite, choice: Chosen, page: Page = 1) -> Response:
    with site.snapshot() as db:
        changed = fleet.of(db, replace(choice, sort="")).changed
        described = changes.described(db, changed[_on(page)])
    return show(
        request,
        "changes.html",
        changes=described,
        total=len(changed),
        scope={"search": choice.search, "carries": choice.carries, "tag": choice.tag},
        page=page,
        more=_on(page).stop < len(changed),
    )


@router.get("/plan")
def plan_page(
    request: Request,
    site: TheSite,
    years: Years = 10,
    tag: str = "",
    bridge: str = "",
    period: str = "",
    page: Page = 1,
) -> Response:
    with site.snapshot() as db:
        planned = plan.of(db, years, tag, bridge)
    if bridge and bridge not in planned.bridges:
        raise HTTPException(404, f"There is no bridge '{bridge}'. Look for it in the fleet.")
    visits = planned.during(period)
    return show(
        request,
        "plan.html",
        plan=planned,
        visits=visits[_on(page)],
        unplanned=planned.unplanned[_on(page)],
        period=plan.period,
        horizons=[f"{horizon:g}" for horizon in sorted({*plan.HORIZONS, years})],
        tags=fleet.tags(planned.bridges),
        choice={"years": f"{years:g}", "tag": tag, "bridge": bridge, "period": period},
        page=page,
        more=_on(page).stop < max(len(visits), len(planned.unplanned)),
    )


@router.get("/plan.csv")
def plan_download(
    site: TheSite, years: Years = 10, tag: str = "", bridge: str = "", period: str = ""
) -> Response:
    with site.snapshot() as db:
        planned = plan.of(db, years, tag, bridge)
    return _download(
        "inspection-plan.csv", downloads.plan_csv(planned.during(period), planned.bridges)
    )
