"""The station's live page, as one more output."""

from collections.abc import Callable, Iterable
from functools import partial

from aiohttp import web

from restbeat.config import Settings
from restbeat.config.outputs import WebSettings
from restbeat.dsp.block import Stream
from restbeat.errors import InputError
from restbeat.events import FaultReport, Payload
from restbeat.outputs.commands import CommandError, parse_command
from restbeat.system.logs import log
from restbeat.system.worker import Worker
from restbeat.web.access import needing
from restbeat.web.feed import Feed
from restbeat.web.past_nights import PastNights
from restbeat.web.requests import command
from restbeat.web.server import Server, page_under
from restbeat.web.trends import Trends
from restbeat.web.waves import WaveTap

RETRY_S = 10
PASSING = frozenset(
    {"beat", "voice_call", "speech", "snore", "apnoea", "test_result", "told", "knock", "periodic_breathing"}
)  # not shown to a browser that comes later
PAGE, OTHER_PLACE = "station.html", "/other"
VIEWS = ("/", "/reports", "/sensors", "/settings")
SHOWN_BESIDE = frozenset({"alarm", "summary", "heart_rate", "breathing_rate"})


def _for_the_other_place(payloads: Iterable[Payload]) -> list[Payload]:
    """Wrapped, so that no reader of the feed takes them for this person's."""
    return [{"type": "beside", "event": event} for event in payloads if event["type"] in SHOWN_BESIDE]


class StationPage(Worker):
    name = "web"

    def __init__(
        self,
        settings: Settings,
        where: WebSettings,
        stream: Stream,
        acknowledge: Callable[[bytes], object],
        report: FaultReport,
        past: PastNights,
        controls: Iterable[web.RouteDef] = (),
    ) -> None:
        super().__init__()
        self._feed, self._trends, self._report = Feed(self._snapshot), Trends(), report
        self._latest: dict[tuple[str, str | None], Payload] = {}
        simulated = settings.input.kind == "simulator" or settings.input.emulate is not None
        off = settings.states_switched_off()
        self._about = {"station": settings.station, "channels": stream.channels, "simulated": simulated, "off": off}
        self._about["label"] = settings.label
        self._about["locked"], self.past = where.has_an_admin_token, past
        self.make_tap = lambda: WaveTap(stream, self._feed)
        self.actions: dict[str, Callable[[], None]] = {}  # the demo's buttons
        self.on_listening: Callable[[str], object] = lambda address: None
        self.place: str | None = None  # in a shared bed
        self._beside: StationPage | None = None  # the other place's page, whose alarms and figures this one shows too
        self._own_routes = [
            needing("display", command("/acknowledge", acknowledge)),
            command("/act", self._act),
            web.get("/trends", self._charts),
            *self.past.routes,
            *controls,
        ]
        self._routes, self._feeds = page_under("", PAGE, self._feed, self._own_routes, VIEWS), [self._feed]
        self._make_server = partial(Server, where, settings.state_dir, self._routes, self._feeds, report)
        if not (where.token_file or where.token_env or where.admin_token_file or where.admin_token_env):
            self._make_server()  # a mistake in the settings themselves is refused at the start

    def serve_too(self, other: "StationPage") -> None:
        self._beside, other._beside = other, self
        other.past.base = self.past.other_base = OTHER_PLACE
        self._routes += page_under(OTHER_PLACE, PAGE, other._feed, other._own_routes, VIEWS)
        self._feeds.append(other._feed)

    def offer(self, payloads: list[Payload]) -> None:
        for event in payloads:
            kind = event["type"]
            self._trends.note(event)
            shown = self._latest.get((kind, event.get("kind")), event)
            labels_an_older_alarm = "outcome" in event and shown["alarm_id"] != event["alarm_id"]
            if kind not in PASSING and not labels_an_older_alarm:
                which = {"sensor": "channel", "alarm": "kind", "fault": "part"}.get(kind)
                self._latest[kind, event[which] if which else None] = event
        self._feed.send(payloads)
        if self._beside and (wrapped := _for_the_other_place(payloads)):
            self._beside._feed.send(wrapped)

    def waiting(self) -> int:
        return self._feed.waiting()

    async def run(self) -> None:
        if self.past.base:  # the other place's server has this page
            await self.until_finished()
        await self.keep_trying(self._serve, RETRY_S)

    async def _serve(self) -> InputError | None:
        if self.finishing:
            return None
        try:
            async with self._make_server().listening() as address:
                self._report(self.name, None)
                log.info("the page is open", address=address)
                self.on_listening(address)
                await self.until_finished()
        except InputError as error:
            self._report(self.name, str(error))
            return error
        return None

    def forget(self) -> None:
        """Everything of the person. What concerns the station stays."""
        self._trends = Trends()
        self._latest = {
            key: event
            for key, event in self._latest.items()
            if key[0] in ("sensor", "fault", "watch", "limits", "summary", "standing", "bed_state")
        }
        self._feed.send(self._snapshot())

    async def _charts(self, request: web.Request) -> web.Response:
        return await self._trends.charts(request)

    def _snapshot(self) -> list[Payload]:
        hello, beside = {"type": "hello", **self._about, "actions": list(self.actions)}, self._beside
        if beside is None:
            return [hello, *self._latest.values()]
        other = {"place": beside.place, "label": beside._about["label"], "path": f"{beside.past.base}/"}
        hello |= {"place": self.place, "beside": other}
        return [hello, *self._latest.values(), *_for_the_other_place(beside._latest.values())]

    def _act(self, data: bytes) -> bool:
        action = self.actions.get(str(parse_command(data).get("action")))
        if action is None:
            raise CommandError("there is no such action")
        action()
        return True
