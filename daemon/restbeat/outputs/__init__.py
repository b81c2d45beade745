"""Where events go. Each output has its own bounded queue, so a slow or dead one costs only itself."""

from typing import Protocol

from restbeat.events import Payload


class Output(Protocol):
    name: str

    def offer(self, payloads: list[Payload]) -> None:
        """Take events. Never waits and never fails."""

    def waiting(self) -> int:
        """How many items are queued."""

    async def run(self) -> None:
        """Work until `finish` has been called and what is pending is done."""

    def finish(self) -> None: ...
