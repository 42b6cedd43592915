"""What a browser can do: sign in and out, acknowledge an alert, and start a run."""

from fastapi import APIRouter, Depends, Request, Response

from service.web import access, api, tokens
from service.web.pages import redirect, show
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
    response = redirect(site, "/")
    # Behind a proxy, only the browser's own word tells whether the connection is encrypted.
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        site.cookie, cookie, path=site.base or "/", httponly=True, samesite="lax", secure=secure
    )
    return response


@router.post("/sign-out", dependencies=[Depends(access.signed_form)])
def sign_out(request: Request, site: TheSite) -> Response:
    with site.connection() as db:
        tokens.sign_out(db, request.cookies[site.cookie])
    response = redirect(site, "/")
    response.delete_cookie(site.cookie, site.base or "/")
    return response


@router.post("/alerts/{alert_id}/acknowledge")
def acknowledge(site: TheSite, holder: access.FormWriter, alert_id: api.AlertId) -> Response:
    api.acknowledge(site, holder, alert_id)
    return redirect(site, "/alerts")


@router.post("/operations/run")
def start_run(site: TheSite, _: access.FormWriter) -> Response:
    site.runs.request()
    return redirect(site, "/operations")
