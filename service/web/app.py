"""The web service put together: its routes, its headers and its answers to errors."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus
from importlib.resources import files
from typing import Any

import psycopg
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

import spanlife
from pipelines.postgres.database import DatabaseError
from pipelines.runtime.progress import log
from service.errors import UsageError
from service.web import (
    access,
    api,
    fleet_pages,
    forms,
    health,
    openapi,
    pages,
    proxies,
    reports,
    uploads,
)
from service.web.site import Site

_HEADERS = {
    # Plotly sets styles inline, and draws a heat map as a data URL.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; img-src data:; "
    "style-src 'self' 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_FOR_PROGRAMS = ("/api/", "/metrics", "/openapi.json")


def create_app(site: Site) -> FastAPI:
    """Return the web service of a site."""
    app = FastAPI(title="Spanlife", version=spanlife.__version__, openapi_url=None)
    app.state.site = site
    for routes in (health, api, uploads, openapi, fleet_pages, pages, reports, forms):
        app.include_router(routes.router)
    app.mount("/static", StaticFiles(directory=str(files("service.dashboard") / "static")))
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.middleware("http")(_guard)
    # The last to be added is the first to see a request.
    app.add_middleware(proxies.UnderBase)
    for kind in (HTTPException, RequestValidationError, UsageError, DatabaseError, psycopg.Error):
        app.add_exception_handler(kind, _answer)
    return app


async def _guard(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
    """Without the check of the name, any site could point one of its own at this machine."""
    if access.host_of(request.headers.get("host", "")) in request.app.state.site.hosts:
        response = await proceed(request)
    else:
        response = PlainTextResponse("This host name is not in SPANLIFE_ALLOWED_HOSTS.\n", 400)
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _answer(request: Request, error: Exception) -> Response:
    code, message = _in_words(error)
    headers: Any = getattr(error, "headers", None)
    if proxies.route_path(request).startswith(_FOR_PROGRAMS):
        return JSONResponse({"detail": message}, code, headers)
    if code == HTTPStatus.UNAUTHORIZED and request.method == "GET":
        return pages.redirect(request.app.state.site, "/sign-in")
    page = pages.show(request, "error.html", title=HTTPStatus(code).phrase, message=message)
    return Response(page.body, code, headers, page.media_type)


def _in_words(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        return 422, "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    if isinstance(error, UsageError):
        return 404, str(error)
    if isinstance(error, DatabaseError):
        return 503, str(error)
    if isinstance(error, psycopg.DataError) and error.sqlstate is None:
        return 422, "A name cannot hold a null character."
    log.error("A request failed: %s", error)
    if isinstance(error, psycopg.OperationalError):
        return 503, "The database does not answer. Try again shortly, or see the service's log."
    return 500, "The database refused this request. The service's log says why."
