"""The guided check of a fresh build: empty bed, a tap on each sensor, lying still, getting up."""

import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from restbeat.analysis.bed import place_channels
from restbeat.analysis.pipeline import Pipeline, vibration_stream
from restbeat.analysis.sensors.states import CLIPPED_SHARE, GOOD_SPAN, clipped_share
from restbeat.config import Settings
from restbeat.dsp import TINY, Floats
from restbeat.dsp.block import Block, Stream
from restbeat.dsp.spectra import band_pass
from restbeat.errors import InputError
from restbeat.events import HeartRate, Presence
from restbeat.inputs.first_light import REACTION_S, Step, steps_for
from restbeat.inputs.live import open_input
from restbeat.service.capture import capture
from restbeat.service.doctor.checks import check_channels, vibrations
from restbeat.service.doctor.finding import Finding
from restbeat.service.doctor.sides import check_crossing, rows_by_place
from restbeat.storage.recorder import CsvRecorder

TAP_HZ = (5, 24)
FELT = 4  # times the empty bed's level, for a tap to have reached a sensor
AIM_SPAN = 0.25  # of the range
LEAST_RATED_S = 10


async def guide(settings: Settings, say: Callable[[str], object]) -> tuple[Stream, Floats]:
    source, blocks = open_input(settings.input), list[Block]()
    names = vibration_stream(source.stream, settings).channels
    place_channels(source.stream, settings)
    waiting = steps_for(len(names), list(settings.places))
    seconds = waiting[-1].to_s

    def take(block: Block) -> None:
        blocks.append(block)
        if waiting and sum(map(len, blocks)) >= waiting[0].from_s * source.stream.rate_hz:
            step = waiting.pop(0)
            say(f"{step.prompt.format(name=names[step.channel or 0], place=step.place)} ({step.to_s - step.from_s} s)")

    taken = await capture(source, seconds, take)
    if taken.samples < (seconds - 1) * source.stream.rate_hz:
        raise InputError(f"The check did not reach its end. {taken.problem or 'Run it again.'}")
    return vibrations(source.stream, blocks, settings)


def _during(step: Step, stream: Stream, samples: Floats) -> Floats:
    return samples[:, round((step.from_s + REACTION_S) * stream.rate_hz) : round(step.to_s * stream.rate_hz)]


def _check_taps(stream: Stream, samples: Floats, steps: list[Step]) -> Iterator[Finding]:
    def peaks(step: Step) -> Floats:
        part = _during(step, stream, samples)
        shaken = band_pass(np.nan_to_num(part - np.nanmean(part, axis=1, keepdims=True)), stream.rate_hz, *TAP_HZ)
        return np.quantile(np.abs(shaken), 0.98, axis=1)

    # Each channel is judged against itself, so that unequal gains do not matter.
    felt = np.array([peaks(step) for step in steps if step.name == "tap"]).T / (peaks(steps[0])[:, None] + TINY)
    for name, by_tap in zip(stream.channels, felt, strict=True):
        loudest = stream.channels[int(by_tap.argmax())]
        if by_tap.max() < FELT:
            yield Finding("FAIL", f"{name} tap", "It felt no tap. Check its plug, its cable and its amplifier.")
        elif loudest != name:
            yield Finding("FAIL", f"{name} tap", f"It is swapped: it felt the taps over {loudest}. Swap the plugs.")
        else:
            yield Finding("ok", f"{name} tap", "it is where its name says")


def _check_trimmers(stream: Stream, still: Floats) -> Iterator[Finding]:
    if stream.full_scale is None:
        return
    spans = (np.nanmax(still, axis=1) - np.nanmin(still, axis=1)) / (stream.full_scale[1] - stream.full_scale[0])
    for name, span, clipped in zip(stream.channels, spans, clipped_share(still, stream.full_scale), strict=True):
        if clipped >= CLIPPED_SHARE / 10 or span > GOOD_SPAN[1]:
            yield Finding("warn", f"{name} gain", "Turn its trimmer to less resistance, for half the gain or less.")
        elif AIM_SPAN / 100 < span < GOOD_SPAN[0]:
            yield Finding(
                "warn",
                f"{name} gain",
                f"Turn its trimmer to more resistance, for {AIM_SPAN / span:.0f} times the gain.",
            )


def _check_person(stream: Stream, samples: Floats, lying: Step, settings: Settings) -> Iterator[Finding]:
    events = Pipeline(stream, settings).feed(Block(samples[:, round(lying.from_s * stream.rate_hz) :].astype(float)))
    rates = [event.bpm for event in events if isinstance(event, HeartRate) and event.bpm]
    if len(rates) < LEAST_RATED_S:
        yield Finding("FAIL", "heart", "None was found. Move a sensor under the chest, on a firm base.")
        return
    yield Finding("ok", "heart", f"{np.median(rates):.0f} a minute; check it against the pulse at the wrist")
    if [event.present for event in events if isinstance(event, Presence)][-1]:
        yield Finding("FAIL", "exit", "The bed still seems occupied. Look for a pump or motor that shakes it.")
    else:
        yield Finding("ok", "exit", "getting up was seen")


def _check_lying(stream: Stream, samples: Floats, lying: Step, still: Step, settings: Settings) -> list[Finding]:
    at_rest = _during(still, stream, samples)
    return [
        *check_channels(stream, at_rest),
        *_check_trimmers(stream, at_rest),
        *_check_person(stream, samples, lying, settings),
    ]


def _check_side(stream: Stream, samples: Floats, steps: list[Step], settings: Settings) -> Iterator[Finding]:
    """`steps` are those in which one person lies on that side alone."""
    (lying, still, up), place = steps, str(steps[0].place)
    rows, at_rest = rows_by_place(stream, settings), _during(still, stream, samples)
    levels = band_pass(np.nan_to_num(at_rest - np.nanmean(at_rest, axis=1, keepdims=True)), stream.rate_hz, *TAP_HZ)
    if (loudest := max(rows, key=lambda name: levels[rows[name]].std())) != place:
        text = f"Someone lying here is felt most by {loudest}. Swap the sides' plugs, or their names under places."
        yield Finding("FAIL", f"{place} side", text)
        return
    yield check_crossing(stream, at_rest, settings, place)
    own = replace(stream, channels=tuple(stream.channels[row] for row in rows[place]))
    for finding in _check_lying(own, samples[rows[place], : round(up.to_s * stream.rate_hz)], lying, still, settings):
        yield (
            replace(finding, subject=f"{place} {finding.subject}") if finding.subject in ("heart", "exit") else finding
        )


def judge(stream: Stream, samples: Floats, settings: Settings) -> list[Finding]:
    steps = steps_for(len(stream.channels), list(settings.places))
    findings = list(_check_taps(stream, samples, steps))
    for place in settings.places:
        findings += _check_side(stream, samples, [step for step in steps if step.place == place], settings)
    return findings + ([] if settings.places else _check_lying(stream, samples, steps[-3], steps[-2], settings))


def verdict(findings: list[Finding]) -> str:
    verdicts = {finding.verdict for finding in findings}
    if "FAIL" in verdicts:
        return "Not ready. Mend what failed, and run this again."
    return (
        "It works, and will work better with the warnings seen to."
        if "warn" in verdicts
        else "Ready. Now test the alarms."
    )


def save(path: Path, stream: Stream, samples: Floats, lines: list[str]) -> None:
    """The samples and the findings. No setting goes in, and so no secret."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        with CsvRecorder(Path(folder) / "samples.csv", stream) as recorder:
            recorder.write(Block(samples.astype(float)))
        archive.write(Path(folder) / "samples.csv", "samples.csv")
        archive.writestr("findings.txt", "\n".join(lines) + "\n")
