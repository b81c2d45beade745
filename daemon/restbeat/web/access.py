"""Who may see a page, and who may act on it."""

import hmac
import math
import re
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import Literal, get_args
from urllib.parse import unquote, urlsplit

from aiohttp import web

from restbeat.config.outputs import WebSettings
from restbeat.errors import InputError
from restbeat.languages import tr
from restbeat.storage.devices import Device, Role, digest
from restbeat.system.logs import log
from restbeat.system.network import ip_address_of, is_loopback, own_names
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
ROLES: tuple[Role, ...] = get_args(Role)
ROLE, DEVICE = web.RequestKey("role", str), web.RequestKey("device", Device)
_EARNED_PASS = web.RequestKey("earned_pass", bool)


def _same(one: str, other: str) -> bool:
    return hmac.compare_digest(one.encode(errors="replace"), other.encode())


def needing(role: Role | Literal["anyone"], route: web.RouteDef) -> web.RouteDef:
    """With no such mark, a display may look and a carer may act. A route for anyone has a secret of its own."""

    async def handle(request: web.Request) -> web.StreamResponse:
        return await route.handler(request)

    vars(handle)["needs"] = role
    return web.RouteDef(route.method, route.path, handle, route.kwargs)


def _home(request: web.Request) -> str:
    return request.path if ALARM_PAGE.fullmatch(request.path) else "/"


def sign_in_page(
    request: web.Request, problem: str | None, status: type[web.HTTPException], **headers: str
) -> web.HTTPException:
    page = render("sign_in.html", title=tr("Sign in"), path=_home(request), problem=problem)
    return status(text=page, content_type="text/html", headers={"WWW-Authenticate": "Bearer", **headers})


def too_many_guesses(wait_s: int) -> str:
    return tr("Too many wrong tokens. Try again in {seconds} s.", seconds=wait_s)


class Access:
    def __init__(self, settings: WebSettings) -> None:
        token, self._local, self._tls = settings.secret(), not settings.is_on_the_network, settings.tls
        if not (token or self._local or settings.tls):
            raise InputError(
                f"web.host {settings.host} opens the page to the network, so it needs a token or TLS. Set web.tls to "
                "true and run restbeat pair, or set web.token, web.token_file or web.token_env to a long random text."
            )
        self.devices: tuple[Device, ...] = ()
        self._key = digest(token) if token else None
        self._admin_key = digest(admin) if (admin := settings.admin_secret()) else None
        self._role_of_the_token: Role = "carer" if self._admin_key else "admin"
        # It cannot be guessed, so a page that holds it never waits, whoever else is guessing from its address.
        self._pass = secrets.token_hex(16)
        self._throttle = Throttle(free_guesses=4, first_wait_s=2, longest_wait_s=300, forgiven_s=3600)
        if weakness := settings.weakness():
            log.warning(weakness)
        self._cookie = f"restbeat-{settings.port}"  # cookies do not tell ports apart
        own = () if self._local else (settings.host, *own_names())
        self._names = {
            name.lower() for name in (*own, *settings.allowed_hosts, urlsplit(settings.url or "").hostname) if name
        }

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, looks = request.headers.get("Host", ""), request.method in ("GET", "HEAD")
        if not self._is_own(host):
            raise web.HTTPForbidden(text="This host name is not allowed. Add it to web.allowed_hosts.")
        needs = getattr(request.match_info.handler, "needs", "display" if looks else "carer")
        if needs == "anyone":
            return await handler(request)
        # A program sends no origin. No other site's page can send JSON without one.
        origin = request.headers.get("Origin", f"//{host}").partition("//")[2]
        if not looks and (origin.lower() != host.lower() or request.content_type != "application/json"):
            raise web.HTTPForbidden(text="Send application/json, from this page or from a program.")
        if device := self._device_of(request):
            request[DEVICE], request[ROLE] = device, device.role
        elif (signed_in := self._admit(request)) is not None:
            return signed_in
        else:
            request[ROLE] = self._role_of_the_token
        if ROLES.index(needs) > ROLES.index(request[ROLE]):
            self._check_the_admin_token(request)
        return await handler(request)

    def keep_signed_in(self, request: web.Request, response: web.StreamResponse) -> None:
        if request.get(_EARNED_PASS):
            response.headers.add("Set-Cookie", self._set_cookie("pass", self._pass))
        if DEVICE in request and request.path == "/" and (key := request.cookies.get(f"{self._cookie}-device")):
            self.give_key(response, key)  # or the browser would forget it after a year

    def give_key(self, response: web.StreamResponse, key: str) -> None:
        response.headers.add("Set-Cookie", f"{self._set_cookie('device', key)}; Max-Age={COOKIE_S}")

    def wait_s(self, request: web.Request, secret: str) -> int:
        """Before this address may try that secret again."""
        return math.ceil(self._throttle.wait_s((request.remote, secret), time.monotonic()))

    def note_wrong(self, request: web.Request, secret: str, guesses: list[str]) -> None:
        self._throttle.note_wrong((request.remote, secret), map(digest, guesses), time.monotonic())

    def _set_cookie(self, name: str, value: str) -> str:
        return f"{self._cookie}-{name}={value}; HttpOnly; SameSite=Lax; Path=/{'; Secure' * self._tls}"

    def _device_of(self, request: web.Request) -> Device | None:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        given = [digest(key) for key in (request.cookies.get(f"{self._cookie}-device"), bearer) if key]
        return next((each for each in self.devices for key in given if _same(key, each.key_digest)), None)

    def _check_the_admin_token(self, request: web.Request) -> None:
        if self._admin_key is None:
            raise web.HTTPForbidden(text=tr("This phone or display may not do that."))
        if wait_s := self.wait_s(request, self._admin_key):
            raise web.HTTPTooManyRequests(text=too_many_guesses(wait_s))
        given = unquote(request.headers.get(ADMIN_HEADER, ""))
        if not self._fits(request, [digest(given)] if given else [], self._admin_key):
            raise web.HTTPForbidden(
                text=tr("That token is wrong.") if given else tr("That needs the administrator's token.")
            )

    def _admit(self, request: web.Request) -> web.Response | None:
        """By the token. Gives an answer to one that has just been typed."""
        if (key := self._key) is None:
            if self._local:
                return None
            raise sign_in_page(request, None, web.HTTPUnauthorized)
        typed = request.query.get("token") if request.path == _home(request) else None
        if typed is None and _same(request.cookies.get(f"{self._cookie}-pass", ""), self._pass):
            return None
        if wait_s := self.wait_s(request, key):
            raise sign_in_page(
                request, too_many_guesses(wait_s), web.HTTPTooManyRequests, **{"Retry-After": str(wait_s)}
            )
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        stored = [each for each in (bearer and digest(bearer), request.cookies.get(self._cookie)) if each]
        if not self._fits(request, stored if typed is None else [digest(typed)], key):
            raise sign_in_page(request, tr("That token is wrong.") if typed is not None else None, web.HTTPUnauthorized)
        request[_EARNED_PASS] = True
        if typed is None:
            return None
        answer = web.Response(status=303, headers={"Location": _home(request)})
        answer.set_cookie(self._cookie, key, max_age=COOKIE_S, httponly=True, samesite="Lax", secure=self._tls or None)
        return answer

    def _fits(self, request: web.Request, given: list[str], key: str) -> bool:
        if any(_same(each, key) for each in given):
            return True
        self.note_wrong(request, key, given)
        return False

    def _is_own(self, host: str) -> bool:
        """Another site can point its own name at this address, but it cannot pose as an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name in self._names or (not self._local and ip_address_of(name) is not None)
