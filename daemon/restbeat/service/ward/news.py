"""The notices and faults that a changed row holds, as the events that a station's own phones are offered."""

from collections.abc import Iterator, Mapping

from restbeat.events import Payload
from restbeat.service.ward.row import StationRow


def _notices(row: StationRow | None) -> dict[str, str]:
    return row.briefing.notices if row and row.briefing else {}


def news_of(
    row: StationRow, before: StationRow | None, faults: Mapping[str, str], faults_before: Mapping[str, str]
) -> Iterator[Payload]:
    for kind, message in _notices(row).items():
        if message != _notices(before).get(kind):
            yield {"type": "notice", "kind": kind, "message": message}
    for part in faults.keys() | faults_before.keys():
        yield {
            "type": "fault",
            "part": part,
            "failed": part in faults and not row.is_retired,
            "message": faults.get(part),
        }
