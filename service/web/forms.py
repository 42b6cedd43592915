"""What a browser can do: sign in and out, acknowledge an alert, and start a run."""

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from service.web import access, api, tokens
from service.web.pages import show
from service.web.site import TheSite

router = APIRouter(include_in_schema=False)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return show(request, "sign_in.html", message=None)


@router.post("/sign-in")
def sign_in(request: Request, site: TheSite, form: access.Form) -> Response:
    with site.connection() as db:
        holder = tokens.holder_of(db, form.get("token", "").strip())
        cookie = holder and tokens.sign_in(db, holder)
    if not cookie:
        page = show(
            request, "sign_in.html", message="This token is not known, or has been revoked."
        )
        page.status_code = 401
        return page
    response = RedirectResponse("/", 303)
    # Behind a proxy, only the browser's own word tells whether the connection is encrypted.
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(access.COOKIE, cookie, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/sign-out", dependencies=[Depends(access.signed_form)])
def sign_out(request: Request, site: TheSite) -> Response:
    with site.connection() as db:
        tokens.sign_out(db, request.cookies[access.COOKIE])
    response = RedirectResponse("/", 303)
    response.delete_cookie(access.COOKIE)
    return response


@router.post("/alerts/{alert_id}/acknowledge")
def acknowledge(site: TheSite, holder: access.FormWriter, alert_id: api.AlertId) -> Response:
    api.acknowledge(site, holder, alert_id)
    return RedirectResponse("/alerts", 303)


@router.post("/operations/run")
def start_run(site: TheSite, _: access.FormWriter) -> Response:
    site.runs.request()
    return RedirectResponse("/operations", 303)
