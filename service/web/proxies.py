"""Behind a reverse proxy: how a request shows that it came through one, and the sub-path."""

from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Parts of the names of the headers that proxies add: Forwarded, X-Forwarded-For, X-Real-IP,
# CF-Connecting-IP, X-Original-URL and their kin.
_FORWARDING = ("forwarded", "real-ip", "client-ip", "connecting-ip", "x-original-", "x-envoy-")


def is_forwarded(request: Request) -> bool:
    """Return whether the request came through a proxy, and so perhaps from another machine.

    A bare `proxy_pass` of nginx adds no header, but speaks HTTP/1.0, as no browser does.
    """
    names = [name.replace("_", "-") for name in request.headers]
    return (
        request.scope["http_version"] == "1.0"
        or "via" in names
        or any(part in name for name in names for part in _FORWARDING)
    )


def route_path(request: Request) -> str:
    """Return the request's path without the sub-path."""
    path: str = request.scope["path"].removeprefix(request.app.state.site.base)
    return path


class UnderBase:
    """Serve the app under a sub-path, whether the proxy passes that on or strips it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_path_only(message: Message) -> None:
            # The router's redirects name a scheme and a host, which only the browser knows.
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    headers["location"] = urlsplit(location)._replace(scheme="", netloc="").geturl()
            await send(message)

        if scope["type"] == "http":
            base = scope["app"].state.site.base
            is_passed_on = f"{scope['path']}/".startswith(f"{base}/")
            path = scope["path"] if is_passed_on else base + scope["path"]
            scope = {**scope, "path": path, "root_path": base}
        await self._app(scope, receive, send_with_path_only)
