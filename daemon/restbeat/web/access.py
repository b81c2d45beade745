"""Who may see a page, and who may act on it."""

import hashlib
import hmac
import ipaddress
import math
import re
import secrets
import socket
import time
from collections.abc import Awaitable, Callable
from urllib.parse import unquote, urlsplit

from aiohttp import web

from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.languages import tr
from restbeat.system.logs import log
from restbeat.system.throttle import Throttle
from restbeat.web.templating import render

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
COOKIE_S = 400 * 86_400  # the longest that browsers keep one
ADMIN_HEADER = "X-Admin-Token"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
ALARM_PAGE = re.compile(r"(/other)?/alarms/[\w-]+")  # a phone's message links here, so signing in comes back to it


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host.lower() == "localhost" or bool((address := _address(host)) and address.is_loopback)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _same(one: str, other: str) -> bool:
    return hmac.compare_digest(one.encode(errors="replace"), other.encode())


def for_admin(route: web.RouteDef) -> web.RouteDef:
    vars(route.handler)["for_admin"] = True
    return route


def _home(request: web.Request) -> str:
    return request.path if ALARM_PAGE.fullmatch(request.path) else "/"


def _sign_in(
    request: web.Request, problem: str | None, status: type[web.HTTPException], **headers: str
) -> web.HTTPException:
    page = render("sign_in.html", path=_home(request), problem=problem)
    return status(text=page, content_type="text/html", headers={"WWW-Authenticate": "Bearer", **headers})


class Access:
    def __init__(self, settings: WebSettings) -> None:
        token, self._local = settings.secret(), _is_loopback(settings.host)
        if not (token or self._local):
            raise InputError(
                f"web.host {settings.host} opens the page to the network, so it needs a token. "
                "Set web.token, web.token_file or web.token_env to a long random text."
            )
        self._key = _digest(token) if token else None
        self._admin_key = _digest(admin) if (admin := settings.admin_secret()) else None
        # It cannot be guessed, so a page that holds it never waits, whoever else is guessing from its address.
        self._pass = secrets.token_hex(16)
        self._throttle = Throttle(free_guesses=4, first_wait_s=2, longest_wait_s=300, forgiven_s=3600)
        if weakness := settings.weakness():
            log.warning(weakness)
        self._cookie = f"restbeat-{settings.port}"  # cookies do not tell ports apart
        own = () if self._local else (settings.host, socket.gethostname(), f"{socket.gethostname()}.local")
        self._names = {
            name.lower() for name in (*own, *settings.allowed_hosts, urlsplit(settings.url or "").hostname) if name
        }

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
        if self._key and request.path != "/static/base.css" and (answer := self._admit(request, self._key)) is not None:
            return answer
        if self._admin_key and getattr(request.match_info.handler, "for_admin", False):
            given = unquote(request.headers.get(ADMIN_HEADER, ""))
            if wait_s := self._wait_s(request, self._admin_key):
                raise web.HTTPTooManyRequests(
                    text=tr("Too many wrong tokens. Try again in {seconds} s.", seconds=wait_s)
                )
            if not self._fits(request, [_digest(given)] if given else [], self._admin_key):
                raise web.HTTPForbidden(
                    text=tr("That token is wrong.") if given else tr("That needs the administrator's token.")
                )
        return await handler(request)

    def keep_signed_in(self, request: web.Request, response: web.StreamResponse) -> None:
        if request.get("earned_pass"):
            response.headers.add("Set-Cookie", f"{self._cookie}-pass={self._pass}; HttpOnly; SameSite=Lax; Path=/")

    def _admit(self, request: web.Request, key: str) -> web.Response | None:
        typed = request.query.get("token") if request.path == _home(request) else None
        if typed is None and _same(request.cookies.get(f"{self._cookie}-pass", ""), self._pass):
            return None
        if wait_s := self._wait_s(request, key):
            raise _sign_in(
                request,
                tr("Too many wrong tokens. Try again in {seconds} s.", seconds=wait_s),
                web.HTTPTooManyRequests,
                **{"Retry-After": str(wait_s)},
            )
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        stored = [each for each in (bearer and _digest(bearer), request.cookies.get(self._cookie)) if each]
        given = stored if typed is None else [_digest(typed)]
        if not self._fits(request, given, key):
            raise _sign_in(request, tr("That token is wrong.") if typed is not None else None, web.HTTPUnauthorized)
        request["earned_pass"] = True
        if typed is None:
            return None
        answer = web.Response(status=303, headers={"Location": _home(request)})
        answer.set_cookie(self._cookie, key, max_age=COOKIE_S, httponly=True, samesite="Lax")
        return answer

    def _wait_s(self, request: web.Request, key: str) -> int:
        return math.ceil(self._throttle.wait_s((request.remote, key), time.monotonic()))

    def _fits(self, request: web.Request, given: list[str], key: str) -> bool:
        if any(_same(each, key) for each in given):
            return True
        self._throttle.note_wrong((request.remote, key), map(_digest, given), time.monotonic())
        return False

    def _is_own(self, host: str) -> bool:
        """Another site can point its own name at this address, but it cannot pose as an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return _is_loopback(name) or name in self._names or (not self._local and _address(name) is not None)
