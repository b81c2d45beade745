"""The nights as a FHIR R4 bundle of observations."""

import uuid
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from restbeat.config import Settings
from restbeat.events import Payload
from restbeat.nights.record import Record
from restbeat.system.version import version

LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"
CAUTION = "Estimated from a vibration sensor by Restbeat, which is not a certified medical device."


class _Kind(NamedTuple):
    text: str
    unit: str  # in UCUM
    loinc: tuple[str, ...] = ()  # none where no code means just this, as with pauses, which are no clinical index
    category: str = "activity"


KINDS = {
    "resting_bpm": _Kind("Resting heart rate", "/min", ("8867-4", "40443-4"), "vital-signs"),
    "resting_per_min": _Kind("Resting respiratory rate", "/min", ("9279-1",), "vital-signs"),
    "asleep_s": _Kind("Sleep duration", "min", ("93832-4",)),
    "in_bed_s": _Kind("Duration in bed", "min", ("103213-5",)),
    "unwatched_s": _Kind("Time not monitored", "min"),
    "exits": _Kind("Times out of bed", "{count}"),
    "rmssd_ms": _Kind("Heart rate variability, RMSSD", "ms"),
    "pauses_per_hour": _Kind("Estimated pauses in breathing per hour of sleep", "/h"),
    "periodic_breathing_s": _Kind("Time in periodic breathing", "min"),
    "irregular_s": _Kind("Time in an irregular heart rhythm", "min"),
}


def _observations(record: Record, subject: Payload) -> Iterator[tuple[str, Payload]]:
    start, end = (
        datetime.fromtimestamp(at).astimezone().isoformat(timespec="seconds")
        for at in (record.details.span if record.details else (0, 0))
    )
    when = (
        {"effectivePeriod": {"start": start, "end": end}} if start != end else {"effectiveDateTime": str(record.night)}
    )
    figures = record.figures
    for field, kind in KINDS.items():
        # No time in bed is a finding only if the night was watched.
        if (value := getattr(figures, field)) is None or not (value or figures.in_bed_s or not figures.unwatched_s):
            continue
        coding = {"coding": [{"system": LOINC, "code": code} for code in kind.loinc]} if kind.loinc else {}
        quantity = round(value / 60, 1) if kind.unit == "min" else value
        yield (
            field,
            {
                "resourceType": "Observation",
                "status": "final",
                "category": [{"coding": [{"system": CATEGORIES, "code": kind.category}]}],
                "code": coding | {"text": kind.text},
                "subject": subject,
                **when,
                "valueQuantity": {"value": quantity, "unit": kind.unit, "system": UCUM, "code": kind.unit},
                "device": {"display": f"Restbeat {version()}"},
                "note": [{"text": CAUTION}],
            },
        )


def bundle_of(records: Iterable[Record], settings: Settings) -> Payload:
    """An observation has the same id in every export, so that a receiver can tell a repeat."""
    subject: Payload = {"type": "Patient", "display": settings.label or settings.station}
    if resident := settings.resident:
        subject["identifier"] = {"value": resident.id} | ({"system": resident.system} if resident.system else {})
    entries = []
    for record in records:
        for field, observation in _observations(record, subject):
            key = uuid.uuid5(
                uuid.NAMESPACE_URL, f"restbeat/{settings.station}/{resident and resident.id}/{record.night}/{field}"
            )
            entries.append({"fullUrl": f"urn:uuid:{key}", "resource": {"id": str(key)} | observation})
    return {"resourceType": "Bundle", "type": "collection"} | ({"entry": entries} if entries else {})
