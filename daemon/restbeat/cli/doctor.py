"""`restbeat doctor`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from restbeat.cli.options import Config, Overrides, StateDir, or_installed, refuse_to_overwrite, settings_from
from restbeat.errors import InputError
from restbeat.system.installed import as_the_daemon


def doctor(
    seconds: Annotated[float, Option(min=2, max=120, help="How long to watch the sensors.")] = 8,
    pulse_pins: Annotated[bool, Option("--pulse-pins", help="Sound the buzzer and switch the relay.")] = False,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
    test_alarm: Annotated[
        bool, Option("--test-alarm", help="Send a test alarm through pins, broker and phones.")
    ] = False,
    first_light: Annotated[bool, Option("--first-light", help="A guided check of a fresh build.")] = False,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="With --first-light: a ZIP of samples and findings.")
    ] = None,
) -> None:
    """Check settings, converter, gain, pins and broker."""
    import asyncio

    from restbeat.service.doctor import first_light as guided
    from restbeat.service.doctor.checks import check_station
    from restbeat.service.doctor.finding import Finding
    from restbeat.service.doctor.rehearsal import rehearse
    from restbeat.service.lock import sole_owner
    from restbeat.storage.places import stations_of

    settings = settings_from(config := or_installed(config, state_dir), overrides, state_dir, live=True)
    if save and not first_light:
        raise InputError("--save keeps what --first-light finds. Pass both.")
    findings: list[Finding] = []
    lines: list[str] = []

    def show(finding: Finding) -> None:
        findings.append(finding)
        lines.append(f"{finding.verdict:<5} {finding.subject:<12} {finding.text}")
        print(lines[-1], flush=True)

    async def check() -> None:
        async for finding in check_station(settings, seconds, pulse_pins):
            show(finding)
        if test_alarm:
            with sole_owner(settings.state_dir):
                async for link, confirmed, words in rehearse(stations_of(settings)[0]):
                    show(Finding("ok" if confirmed else "warn" if link == "ward" else "FAIL", f"test {link}", words))

    if first_light:
        with as_the_daemon(settings.state_dir), sole_owner(settings.state_dir):
            stream, samples = asyncio.run(guided.guide(settings, lambda line: print(line, file=sys.stderr)))
        for finding in guided.judge(stream, samples, settings):
            show(finding)
        print(guided.verdict(findings))
        if save:
            refuse_to_overwrite(save, config)
            guided.save(save, stream, samples, [*lines, guided.verdict(findings)])
    else:
        with as_the_daemon(settings.state_dir):
            asyncio.run(check())
    raise Exit(int(any(finding.verdict == "FAIL" for finding in findings)))
