"""The checks behind `restbeat doctor`. Each finding that is not ok says how to fix it."""

import asyncio
import errno
import os
import shutil
import time
from collections.abc import AsyncIterator, Iterator
from pathlib import Path

import aiomqtt
import numpy as np

from restbeat.analysis.bed import place_channels
from restbeat.analysis.clean.bands import MAINS_HZ
from restbeat.analysis.clean.surroundings import ReferenceCheck
from restbeat.analysis.pipeline import vibration_stream
from restbeat.analysis.sensors.states import CLIPPED_SHARE, GOOD_SPAN, clipped_share, on_a_rail
from restbeat.config import Settings
from restbeat.dsp import Floats
from restbeat.dsp.block import MAX_RATE_HZ, Block, Stream
from restbeat.dsp.kernels import ARE_COMPILED
from restbeat.dsp.spectra import alias_hz, fit_tone
from restbeat.errors import InputError
from restbeat.inputs.converter.converter import DEFAULT_RATE_HZ
from restbeat.inputs.live import open_input
from restbeat.inputs.registry import driver_of
from restbeat.outputs.mqtt.broker import Broker
from restbeat.outputs.phones.phone import Phone
from restbeat.outputs.speaker import problem_of, with_its_device
from restbeat.service.capture import capture
from restbeat.service.clock import is_trusted
from restbeat.service.doctor.finding import Finding
from restbeat.service.doctor.power import if_the_power_fails
from restbeat.service.doctor.rehearsal import round_trip
from restbeat.service.doctor.sides import check_sides
from restbeat.service.left_pins import take_over_pins
from restbeat.service.lock import sole_owner
from restbeat.service.station.backups import FIXES
from restbeat.storage.places import stations_of
from restbeat.wording.summary import REACHES_NOBODY
from restbeat_hw import mcp3208

MOST_HUM = 0.3  # of a channel's size
MOST_LOST = 0.01
LEAST_FREE_MB = 200
PULSE_S = 1.0
PULSE_SEARCH_S = 30
LEAST_MARGIN, MARGIN_S = 1.15, 3
COMPILED = "the hot loops are compiled"
NOT_COMPILED = "the hot loops run in numpy, a little slower. Install gcc and python3-dev, then Restbeat again"


async def check_station(settings: Settings, seconds: float, pulse_pins: bool) -> AsyncIterator[Finding]:
    verdicts = {}
    async for finding in _check_parts(settings, seconds, pulse_pins):
        verdicts[finding.subject] = finding.verdict
        yield finding
    if "station" not in verdicts:  # or the daemon runs, and its links could not be tried
        yield _check_reach(settings, {subject for subject, verdict in verdicts.items() if verdict != "FAIL"})


def _check_reach(settings: Settings, working: set[str]) -> Finding:
    """Of the alarm for an arrest."""
    rule, pins = settings.alarms.no_vital_signs, settings.pins if "pins" in working else None
    links = {
        "buzzer": pins and pins.buzzer and rule.buzzer,
        "relay": pins and pins.relay and rule.relay,
        "speaker": "speaker" in working and rule.buzzer,
        "broker": "broker" in working and settings.mqtt,
    }
    for number, entry in enumerate(settings.notify, 1):
        links[f"phone {number}"] = f"phone {number}" in working and rule.priority in entry.priorities
    if names := [name for name, works in links.items() if works]:
        return Finding("ok", "reach", f"an alarm goes to: {', '.join(names)}")
    return Finding("FAIL", "reach", f"{REACHES_NOBODY} Add pins, a speaker, mqtt or notify to the settings.")


async def _check_parts(settings: Settings, seconds: float, pulse_pins: bool) -> AsyncIterator[Finding]:
    yield Finding(
        "ok", "settings", f"station {settings.station}, preset {settings.preset}, input {settings.input.kind}"
    )
    yield Finding("ok", "speed", COMPILED if ARE_COMPILED else NOT_COMPILED)
    try:
        with sole_owner(settings.state_dir):
            findings = await _check_input(settings, seconds)
            if findings[0].verdict == "ok" and settings.input.kind == "mcp3208":
                findings.append(await _check_margin(settings))
            for limit in filter(None, (driver_of(each.kind).cannot_watch for each in settings.input.each_alone())):
                findings.append(Finding("warn", "watches", limit))
            for finding in findings:
                yield finding
            if settings.pins or not settings.speaker:
                yield await _check_pins(settings, pulse_pins)
            if settings.speaker:
                problem = await problem_of(with_its_device(settings.speaker, settings.state_dir))
                yield Finding(
                    "FAIL" if problem else "ok", "speaker", problem or "it takes sound; --test-alarm tries it"
                )
            for station in stations_of(settings):
                yield await _check_broker(station)  # a second login could push a running daemon off it
    except InputError as error:
        yield Finding("FAIL", "station", str(error))
    for finding in _check_secrets(settings):
        yield finding
    yield Finding("ok", "power", " ".join(await asyncio.to_thread(if_the_power_fails, settings)))
    if settings.backup:
        yield _check_backups(settings.backup.folder)
    yield _check_disk(settings.state_dir)
    yield check_clock(time.time())


async def _check_input(settings: Settings, seconds: float) -> list[Finding]:
    blocks: list[Block] = []
    try:
        source = open_input(settings.input)
        has_a_reference = settings.input.with_role("reference", source.stream.channels)
        place_channels(source.stream, settings)
        seconds = max(seconds, PULSE_SEARCH_S if has_a_reference or settings.places else 0)
        taken = await capture(source, seconds, blocks.append)
    except InputError as error:
        return [Finding("FAIL", "input", str(error))]
    if taken.samples - taken.lost < source.stream.rate_hz:
        return [Finding("FAIL", "input", taken.problem or "Under a second of samples came. Check the input.")]
    kind = settings.input.kind + (" (emulated)" if settings.input.emulate else "")
    rate = (
        f"{source.measured_hz or source.stream.rate_hz:.1f} Hz for {source.stream.rate_hz:g}, {taken.lost} samples lost"
    )
    findings = [Finding("ok", "input", f"the {kind} opens and gives samples")]
    if taken.problem or taken.lost > MOST_LOST * taken.samples:
        findings.append(Finding("FAIL", "rate", f"{rate}. {taken.problem or 'Stop other programs or lower the rate.'}"))
    else:
        findings.append(Finding("ok", "rate", rate))
    stream, samples = vibrations(source.stream, blocks, settings)
    findings += [*check_channels(stream, samples), *check_sides(stream, samples, settings)]
    return findings + list(_check_reference(source.stream, blocks, settings))


def _check_reference(stream: Stream, blocks: list[Block], settings: Settings) -> Iterator[Finding]:
    if references := settings.input.with_role("reference", stream.channels):
        check = ReferenceCheck(Stream(stream.rate_hz, tuple(stream.channels[at] for at in references)))
        for block in blocks:
            check.note(block.samples[references])
        fine = "it changes, and feels no pulse. That is sure only if someone sat still there, with the engine off"
        yield Finding("FAIL" if check.problem else "ok", "reference", check.problem or fine)


async def _check_margin(settings: Settings) -> Finding:
    """Sample flat out with the core idle, as it is at night."""
    given = settings.input.each_alone()[0]
    needed_hz = given.rate_hz or DEFAULT_RATE_HZ
    tried_hz = min(2 * needed_hz, MAX_RATE_HZ, mcp3208.highest_hz(len(given.channels), given.spi.clock_hz))
    source = open_input(given.model_copy(update={"rate_hz": tried_hz}))
    await capture(source, MARGIN_S, lambda block: None)
    margin = (source.measured_hz or 0) / needed_hz
    text = f"the bus reached {source.measured_hz or 0:.0f} Hz, {100 * (margin - 1):+.0f} % against the rate"
    fix = ". Run scripts/install to fix the core's clock and reboot, or lower input.rate_hz."
    return Finding("ok", "margin", text) if margin >= LEAST_MARGIN else Finding("warn", "margin", text + fix)


def vibrations(stream: Stream, blocks: list[Block], settings: Settings) -> tuple[Stream, Floats]:
    """A steady reading on a weight channel is no fault."""
    own = vibration_stream(stream, settings)
    return own, np.hstack([block.samples for block in blocks])[[stream.channels.index(name) for name in own.channels]]


def _check_secrets(settings: Settings) -> Iterator[Finding]:
    try:
        if settings.web and (weakness := settings.web.weakness()):
            yield Finding("warn", "token", weakness)
        if settings.heartbeat:
            settings.heartbeat.secret("heartbeat")
    except InputError as error:
        yield Finding("FAIL", "secrets", str(error))
    for number, entry in enumerate(settings.notify, 1):
        try:
            phone = Phone(number, entry)
        except InputError as error:
            yield Finding("FAIL", f"phone {number}", str(error))
        else:
            yield Finding("FAIL" if phone.ignored else "ok", phone.name, f"{phone.description} --test-alarm tries it.")


def _hum_share(signal: Floats, rate_hz: float, mains_hz: float) -> float:
    length = int(rate_hz)
    seconds = np.nan_to_num(signal - np.nanmean(signal))[: len(signal) // length * length].reshape(-1, length)
    return float(fit_tone(seconds, rate_hz, mains_hz).std() / seconds.std()) if alias_hz(mains_hz, rate_hz) > 3 else 0


def check_channels(stream: Stream, samples: Floats) -> Iterator[Finding]:
    clipped = clipped_share(samples, stream.full_scale)
    for name, signal, clipping in zip(stream.channels, samples, clipped, strict=True):
        span = float(np.fmax.reduce(signal) - np.fmin.reduce(signal))
        if not span > 0:
            yield Finding(
                "FAIL", name, "It never changes. Check the sensor's plug, its amplifier and the chip's power."
            )
            continue
        if on_a_rail(np.nanmin(signal)[None], np.nanmax(signal)[None], stream.full_scale)[0]:
            yield Finding("FAIL", name, "It rests at one end of the range: its plug is out, or its cable is broken.")
            continue
        share = span / (stream.full_scale[1] - stream.full_scale[0]) if stream.full_scale else None
        level = f"It spans {100 * (share or 0):.0f} % of the range"
        if clipping >= CLIPPED_SHARE / 10:
            yield Finding("FAIL", name, "It clips. Lie still; if it goes on, lower the gain or centre the bias.")
        elif share is None:
            yield Finding("warn", name, "Its range is not known, so its gain cannot be judged. Set input.full_scale.")
        elif share < GOOD_SPAN[0]:
            yield Finding("warn", name, f"{level}; aim for 10-50 %. With someone lying on it, raise the gain.")
        elif share > GOOD_SPAN[1]:
            yield Finding("warn", name, f"{level}; aim for 10-50 %. If the person lay still, lower the gain.")
        else:
            yield Finding("ok", name, f"{level} and does not clip")
        hum, mains_hz = max((_hum_share(signal, stream.rate_hz, hz), hz) for hz in MAINS_HZ)
        text = f"{mains_hz} Hz is {100 * hum:.0f} % of the signal"
        fix = ". Connect the sensor's foil cover to its shield, use coaxial cable and keep it from mains leads."
        yield Finding("warn", f"{name} hum", text + fix) if hum > MOST_HUM else Finding("ok", f"{name} hum", text)


async def _check_pins(settings: Settings, pulse: bool) -> Finding:
    if settings.pins is None:
        return Finding("warn", "pins", "None are set, so alarms make no sound here. Add pins or a speaker.")
    try:
        pins = take_over_pins(settings.pins, settings)
    except InputError as error:
        return Finding("FAIL", "pins", str(error))
    if not pulse:
        return Finding("ok", "pins", f"{', '.join(settings.pins.used())} at rest; --pulse-pins tries them")
    try:
        for part in filter(None, (pins.buzzer, pins.led, *pins.relays.values())):
            part.set(True)
            await asyncio.sleep(PULSE_S)
            part.set(False)
    finally:
        pins.release()
    return Finding("ok", "pins", "each was on for a second; if one did the opposite, change its active_low")


def _check_backups(folder: Path) -> Finding:
    if os.access(folder, os.W_OK):
        return Finding("ok", "backup", f"{folder} can be written")
    return Finding(
        "FAIL", "backup", FIXES[errno.EACCES] if folder.is_dir() else f"There is no {folder}. Check its drive."
    )


def _check_disk(state_dir: Path) -> Finding:
    if not (state_dir.is_dir() and os.access(state_dir, os.W_OK)):
        return Finding("FAIL", "disk", f"Cannot write to {state_dir}. Run as the daemon's user, or set state_dir.")
    free_mb = shutil.disk_usage(state_dir).free / 1e6
    text = f"{free_mb:.0f} MB free in {state_dir}"
    return Finding("ok", "disk", text) if free_mb >= LEAST_FREE_MB else Finding("warn", "disk", f"{text}. Free some.")


async def _check_broker(settings: Settings) -> Finding:
    if settings.mqtt is None:
        return Finding("warn", "broker", "None is set, so nothing is published. Add an mqtt section.")
    try:
        broker = Broker(settings.mqtt)
        if await round_trip(broker, settings.station):
            return Finding(
                "ok", "broker", f"{broker.address} takes the alarms of {settings.station}, and one came back"
            )
        blind = " Under MQTT 3.1.1 a refusal is silent." if settings.mqtt.protocol != "5" else ""
        return Finding(
            "warn",
            "broker",
            f"{broker.address} lets this station in, but its test did not come back.{blind} "
            "Check the ACL against config/mosquitto.acl.",
        )
    except InputError as error:
        return Finding("FAIL", "broker", str(error))
    except aiomqtt.MqttError as error:
        return Finding("FAIL", "broker", broker.explain(error))


def check_clock(now_s: float) -> Finding:
    shown = time.strftime("%Y-%m-%d %H:%M %Z", time.localtime(now_s))
    if not is_trusted(now_s):
        fix = "Alarms work regardless; for right times and TLS, connect a network or fit a clock module."
        return Finding("warn", "clock", f"It reads {shown} and may be wrong. {fix}")
    hint = "; nights and hours follow this zone. To change it, set time_zone" if shown.endswith("UTC") else ""
    return Finding("ok", "clock", shown + hint)
