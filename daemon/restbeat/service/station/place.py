"""The part of a station that belongs to one person: their monitor, their record and the way out for their events."""

from collections.abc import Callable, Sequence

from restbeat.analysis.base_pipeline import BasePipeline
from restbeat.analysis.bed import PlaceChannels
from restbeat.analysis.learned import Learned
from restbeat.analysis.monitor import Monitor
from restbeat.config import Settings
from restbeat.dsp.block import Block, Stream
from restbeat.errors import InputError
from restbeat.events import Event, Fault, Payload
from restbeat.outputs import Output
from restbeat.service.alarm_chain import AlarmChain
from restbeat.service.lock import sole_owner
from restbeat.service.stamps import Stamps
from restbeat.service.station.intake import Intake
from restbeat.service.station.record import Record
from restbeat.storage.former import finish_interrupted_closing
from restbeat.storage.learned import load_learned
from restbeat.system.logs import log

MakePipeline = Callable[[Stream, Settings, Learned], BasePipeline]
Subscriber = Callable[[Sequence[Event]], None]


def _finish_closing(settings: Settings) -> tuple[int | None, dict[str, str]]:
    with sole_owner(settings.state_dir):
        try:
            return finish_interrupted_closing(settings.state_dir, settings.person), {}
        except (OSError, InputError) as error:
            return None, {"record": f"The last person's record is only half closed ({error}). Start a new one again."}


class Place:
    def __init__(self, settings: Settings, channels: PlaceChannels, intake: Intake, make: MakePipeline) -> None:
        self.settings, self.channels, self.intake = settings, channels, intake
        self.subscribers: list[Subscriber] = [self._note_faults]  # they act at once, before any output hears
        self.outputs: list[Output] = []  # each has its queue
        self.taps: list[Callable[[Block], None]] = []  # they see the raw samples
        self.on_new_person: list[Callable[[], None]] = []  # each makes an output forget the last one
        self.on_working: Callable[[str], None] = lambda part: None
        self.on_published: Callable[[list[Payload]], None] = lambda payloads: None
        self.faults: dict[str, str] = {}  # by part
        self.stamps = Stamps(settings.station, settings.input.speed, channels.name)
        self.stamps.label = settings.label
        self.next_record, closing_problems = _finish_closing(settings)  # where a kill has interrupted a closing
        learned, problems = load_learned(settings, channels.stream)
        self.record = Record(settings, learned)
        self.start_problems = closing_problems | problems | self.record.problems
        pipeline = make(channels.stream, settings, self.record.learned)
        pipeline.judge.settings = self.record.alarms()
        self.monitor = Monitor(pipeline, f"{self.stamps.run_id}-", learned.profile.usual, channels.side)
        self.record.resume(self.monitor)
        self.chain = AlarmChain(self.publish, lambda: self.t, self.record.last_test)

    @property
    def t(self) -> float:
        return self.intake.t

    @property
    def name(self) -> str:
        """As people say it."""
        return self.stamps.label or self.settings.station

    def publish(self, events: Sequence[Event]) -> None:
        if not events:
            return
        engine = self.monitor.alarms
        reached = engine.reaches
        for subscriber in self.subscribers:
            subscriber(events)
        if engine.reaches != reached or any(event.type in ("alarm", "watch") for event in events):
            events = [*events, *engine.summary_if_changed()]
        payloads = self.stamps.payloads(events, self.t)
        for output in self.outputs:
            output.offer(payloads)
        self.on_published(payloads)

    def report(self, part: str, problem: str | None) -> None:
        """Say once that a part has failed, and once that it works again."""
        if problem is None:
            self.on_working(part)
        if problem != self.faults.get(part):
            self.publish([Fault(self.t, part, problem is not None, problem or "It works again.")])

    def begin_record(self, number: int) -> None:
        """Forget the person, in every part that holds something of them."""
        if number != self.record.number:
            self.record.limits, self.record.number = {}, number
            self.monitor.pipeline.forget_person()
            self.publish(self.monitor.alarms.forget_person(self.settings.alarms))
        for forget in self.on_new_person:
            forget()

    def _note_faults(self, events: Sequence[Event]) -> None:
        for fault in (event for event in events if isinstance(event, Fault)):
            self.faults.pop(fault.part, None)
            if fault.failed:
                self.faults[fault.part] = fault.message
            (log.error if fault.failed else log.info)(fault.message, part=fault.part)
