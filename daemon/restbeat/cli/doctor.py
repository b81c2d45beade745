"""`restbeat doctor`."""

from typing import Annotated

from typer import Exit, Option

from restbeat.cli.options import Config, Overrides, StateDir, settings_from


def doctor(
    seconds: Annotated[float, Option(min=2, max=120, help="How long to watch the sensors.")] = 8,
    pulse_pins: Annotated[bool, Option("--pulse-pins", help="Sound the buzzer and switch the relay.")] = False,
    config: Config = None,
    overrides: Overrides = None,
    state_dir: StateDir = None,
) -> None:
    """Check settings, converter, gain, pins and broker."""
    import asyncio

    from restbeat.service.checkup import check_station

    settings = settings_from(config, overrides, state_dir, live=True)

    async def failed() -> bool:
        verdicts = []
        async for finding in check_station(settings, seconds, pulse_pins):
            print(f"{finding.verdict:<5} {finding.subject:<12} {finding.text}", flush=True)
            verdicts.append(finding.verdict)
        return "FAIL" in verdicts

    raise Exit(int(asyncio.run(failed())))
