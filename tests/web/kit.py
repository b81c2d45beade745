"""Asking a page's server as a program would."""

import http.client
import json

from tests.rig import free_port, listens, wait_for

MARKUP = "<img src=x onerror=boom()>"


def serve(start_daemon, settings, port=None, **options):
    port = port or free_port()
    daemon = start_daemon(settings | {"web": settings.get("web", {}) | {"port": port}}, **options)
    wait_for(lambda: listens(port), lambda: daemon.log)
    return daemon, port


def ask(port, path, command=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): text for name, text in headers.items()}
    body = command if isinstance(command, bytes | None) else json.dumps(command)
    connection.request("GET" if command is None else "POST", path, body, headers)
    return connection.getresponse()


def feed(port):
    """What a page is told first."""
    answer = ask(port, "/feed")
    try:
        return json.loads(answer.readline()[6:])
    finally:
        answer.close()


def row_of(port, station):
    return next((each for each in feed(port) if each["type"] == "station" and each["station"] == station), None)


def fits_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    return page.evaluate("document.documentElement.scrollWidth") <= 340


def go_to(page, view):
    """By the page's own links."""
    if page.locator("#back").is_visible():
        page.locator("#back a").click()
    page.locator(f'#more [data-to="{view}"]').click()
