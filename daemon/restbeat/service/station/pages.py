"""Gives each place its page. The first one's server has them all."""

from collections.abc import Sequence
from functools import partial

from restbeat.analysis.extras.supervisor import Supervised
from restbeat.analysis.pipeline import vibration_stream
from restbeat.config.outputs import WebSettings
from restbeat.service.station.routes import control_routes, report_options
from restbeat.service.station.served_place import ServedPlace
from restbeat.web.past_nights import PastNights
from restbeat.web.station_page import StationPage


def _page_of(served: ServedPlace, everyone: Sequence[ServedPlace], where: WebSettings) -> StationPage:
    place, care = served.place, served.care.commands("page")
    stream, routes = vibration_stream(place.channels.stream, place.settings), control_routes(served, everyone, care)
    past = PastNights(place.settings.state_dir, served.nights, lambda: place.name, where.has_an_admin_token)
    page = StationPage(place.settings, where, stream, care["acknowledge"], place.report, past, routes)
    page.past.prepare, page.place = partial(report_options, served, everyone), place.channels.name
    place.monitor.pipeline.optional.append(Supervised("waveforms", page.make_tap))
    place.on_new_person.append(page.forget)
    place.outputs.append(page)
    return page


def _url_of(where: WebSettings, base: str) -> str | None:
    """It is looked up each time, as a station may start before it has an address."""
    return (url := where.public_url()) and url + base


def open_pages(everyone: Sequence[ServedPlace], where: WebSettings) -> StationPage:
    pages = [_page_of(each, everyone, where) for each in everyone]
    for other in pages[1:]:
        pages[0].serve_too(other)
    for served, page in zip(everyone, pages, strict=True):
        served.place.stamps.page_url = partial(_url_of, where, page.past.base)
    return pages[0]
