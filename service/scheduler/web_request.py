"""One request to an address of the operator's: the webhook or the heartbeat."""

import base64
import urllib.error
import urllib.request
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from typing import Any
from urllib.parse import unquote, urlsplit

from pipelines.alerts.outbox import DeliveryError, TooLargeError
from service.scheduler.time_limit import cause_of, hang_up, within

TIMEOUT_S = 15


def call(what: str, url: str, json_body: bytes | None = None) -> None:
    """POST the body, or with none GET the address. Raises `DeliveryError`, which names `what`."""
    parts, headers = urlsplit(url), {"User-Agent": "Spanlife"}
    if json_body is not None:
        headers["Content-Type"] = "application/json"
    login, _, host = parts.netloc.rpartition("@")
    if login:
        headers["Authorization"] = f"Basic {base64.b64encode(unquote(login).encode()).decode()}"
    request = urllib.request.Request(parts._replace(netloc=host).geturl(), json_body, headers)
    handler = _Handler()
    opener = urllib.request.build_opener(handler, _Stay)
    try:
        within(TIMEOUT_S, lambda: opener.open(request, timeout=TIMEOUT_S).close())
    except urllib.error.HTTPError as error:
        error.close()
        is_too_large = error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        failure = TooLargeError if is_too_large else DeliveryError
        raise failure(f"{what} answered {error.code}") from None
    except (OSError, HTTPException, ValueError) as error:
        for connection in handler.connections:
            hang_up(connection)
        cause = cause_of(getattr(error, "reason", error))
        raise DeliveryError(f"{what} was not reached: {cause}") from None


class _Handler(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    """Keeps the connections that it opens, which urllib does not give out."""

    def __init__(self) -> None:
        super().__init__()
        self.connections: list[HTTPConnection] = []

    def do_open(self, http_class: Any, req: urllib.request.Request, **options: Any) -> Any:
        def connection(*arguments: Any, **keywords: Any) -> HTTPConnection:
            self.connections.append(http_class(*arguments, **keywords))
            return self.connections[-1]

        return super().do_open(connection, req, **options)


class _Stay(urllib.request.HTTPRedirectHandler):
    """A redirect would turn a POST into a GET, and a sign-in page would pass for a delivery."""

    def redirect_request(self, *_: Any) -> None:
        return None
