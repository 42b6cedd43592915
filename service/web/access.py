"""Who may read and who may write. Every router depends on one of these."""

import secrets
from typing import Annotated
from urllib.parse import parse_qsl, urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.web import proxies, tokens
from service.web.site import TheSite
from service.web.tokens import Holder

LONGEST_FORM = 4096
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _unknown(message: str) -> HTTPException:
    return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


def _by_header(site: TheSite, given: _Bearer) -> Holder | None:
    if given is None:
        return None
    with site.connection() as db:
        holder = tokens.holder_of(db, given.credentials)
    if holder is None:
        raise _unknown("This token is not known, or has been revoked.")
    return holder


def _by_cookie(site: TheSite, request: Request) -> Holder | None:
    if not (cookie := request.cookies.get(site.cookie)):
        return None
    with site.connection() as db:
        holder = request.state.holder = tokens.signed_in(db, cookie)
    return holder


_Header = Annotated[Holder | None, Depends(_by_header)]
_Cookie = Annotated[Holder | None, Depends(_by_cookie)]


async def reader(site: TheSite, request: Request, header: _Header, cookie: _Cookie) -> None:
    """Refuse a request that may not read."""
    if header or cookie:
        return
    if site.is_guarded:
        raise _unknown("Reading needs a token here.")
    if proxies.is_forwarded(request):
        raise _unknown("Reading through a proxy, or with HTTP/1.0, needs a token.")


def _writing(holder: Holder | None) -> Holder:
    if holder is None:
        raise _unknown("Writing needs a token with the role write.")
    if holder.role != "write":
        raise HTTPException(403, "This token may only read.")
    return holder


async def _writer(header: _Header) -> Holder:
    """A cookie is not enough: a browser would send it for any site, but never this header."""
    return _writing(header)


async def _form(request: Request) -> dict[str, str]:
    """The fields of a form from one of our own pages."""
    fetched, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    host = request.headers["host"].lower()
    same_origin = origin is None or origin.lower().partition("://")[2] == host
    if not (fetched == "same-origin" if fetched else same_origin):
        raise HTTPException(
            403, "This form was sent from another site, or a proxy did not pass on its Host header."
        )
    body = b""
    async for piece in request.stream():
        if len(body := body + piece) > LONGEST_FORM:
            raise HTTPException(413, "This form is too long.")
    return dict(parse_qsl(body.decode(errors="replace")))


Form = Annotated[dict[str, str], Depends(_form)]


async def signed_form(form: Form, holder: _Cookie) -> Holder:
    """Return who sent a form, which must carry the proof of that sign-in."""
    if holder is None:
        raise _unknown("Sign in first.")
    if not secrets.compare_digest(form.get("proof", "").encode(), holder.proof.encode()):
        raise HTTPException(403, "This form is not from this sign-in. Load its page again.")
    return holder


async def _form_writer(holder: Annotated[Holder, Depends(signed_form)]) -> Holder:
    return _writing(holder)


Writer = Annotated[Holder, Depends(_writer)]
FormWriter = Annotated[Holder, Depends(_form_writer)]


def host_of(header: str) -> str | None:
    """Return the host name in a Host header; None if the header is malformed."""
    try:
        return None if "@" in header or "/" in header else urlsplit(f"//{header}").hostname
    except ValueError:
        return None
