"""`restbeat enrol --knock`."""

import asyncio
import sys
from functools import partial
from pathlib import Path

from restbeat.config import Settings
from restbeat.dsp.block import Block
from restbeat.inputs.live import open_input
from restbeat.inputs.recordings import open_recording
from restbeat.safety.rules import KNOCK
from restbeat.service.capture import capture
from restbeat.service.knock_enrolment import LONGEST_S, KnockEnrolment
from restbeat.service.lock import sole_owner
from restbeat.storage.profiles import read_profile, update_profile

RINGS_OUT_S = 4  # a recording may end with its last knock


def enrol_knock(whole: Settings, own: Settings, files: list[Path], remove: bool) -> None:
    """A running station writes the same profile, so it must be stopped."""
    with sole_owner(whole.state_dir):
        pattern = None if remove else _from_files(whole, files) if files else _from_sensor(whole)
        limits = read_profile(own.state_dir, own.person).limits
        update_profile(own.state_dir, own.person, limits=limits | {KNOCK: limits.get(KNOCK, {}) | {"pattern": pattern}})
    print(
        f"Learned the knock {pattern}. Start the daemon, and try it from the bed." if pattern else "Removed the knock."
    )


def _from_files(settings: Settings, files: list[Path]) -> str:
    sources = [open_recording(file, settings.input) for file in files]
    enrolment = KnockEnrolment(sources[0].stream, lambda line: None)
    for source in sources:
        enrolment.begin(stream := source.stream)
        for block in source.blocks:
            enrolment.take(block)
        enrolment.take(Block.gap(len(stream.channels), round(RINGS_OUT_S * stream.rate_hz)))
    return enrolment.pattern()


def _from_sensor(settings: Settings) -> str:
    source = open_input(settings.input)
    enrolment = KnockEnrolment(source.stream, partial(print, file=sys.stderr))
    asyncio.run(capture(source, LONGEST_S, enrolment.take))
    return enrolment.pattern()
