"""Who may see a page, and who may act on it."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from aiohttp import web

from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
COOKIE_S = 400 * 86_400  # the longest that browsers keep one
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
SIGN_IN = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>Restbeat</title>
<link rel="stylesheet" href="/static/base.css"><h1>Restbeat</h1>
<form action="/"><p>This page needs its token: web.token in the settings.</p>
<input name="token" type="password" aria-label="Token" autofocus> <button>Open</button></form>"""


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host.lower() == "localhost" or bool((address := _address(host)) and address.is_loopback)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Guard:
    def __init__(self, settings: WebSettings) -> None:
        token, self._local = settings.secret(), _is_loopback(settings.host)
        if not (token or self._local):
            raise InputError(
                f"web.host {settings.host} opens the page to the network, so it needs a token. "
                "Set web.token, web.token_file or web.token_env to a long random text."
            )
        self._key = _digest(token) if token else None
        self._cookie = f"restbeat-{settings.port}"  # cookies do not tell ports apart
        own = () if self._local else (settings.host, socket.gethostname(), f"{socket.gethostname()}.local")
        self._names = {name.lower() for name in (*own, *settings.allowed_hosts)}

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not self._is_own(host):
            raise web.HTTPForbidden(text="This host name is not allowed. Add it to web.allowed_hosts.")
        if request.method not in ("GET", "HEAD"):
            # A program sends no origin. No other site's page can send JSON without one.
            origin = request.headers.get("Origin", f"//{host}").partition("//")[2]
            if origin.lower() != host.lower() or request.content_type != "application/json":
                raise web.HTTPForbidden(text="Send application/json, from this page or from a program.")
        if self._key and request.path != "/static/base.css":
            if request.path == "/" and self._fits(_digest(request.query.get("token", ""))):
                answer = web.Response(status=303, headers={"Location": "/"})
                answer.set_cookie(self._cookie, self._key, max_age=COOKIE_S, httponly=True, samesite="Lax")
                return answer
            bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
            if not (self._fits(_digest(bearer)) or self._fits(request.cookies.get(self._cookie, ""))):
                raise web.HTTPUnauthorized(
                    text=SIGN_IN, content_type="text/html", headers={"WWW-Authenticate": "Bearer"}
                )
        return await handler(request)

    def _fits(self, key: str) -> bool:
        return hmac.compare_digest(key.encode(errors="replace"), (self._key or "").encode())

    def _is_own(self, host: str) -> bool:
        """Another site can point its own name at this address, but it cannot pose as an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return _is_loopback(name) or name in self._names or (not self._local and _address(name) is not None)
