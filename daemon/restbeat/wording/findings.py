"""Any finding in words."""

from restbeat.languages.names import name_of
from restbeat.safety.finding import Finding, Words
from restbeat.wording import alarms, summary
from restbeat.wording.notices import notice_sentence


def sentence(finding: Finding) -> str:
    if finding.code in summary.CODES:
        return summary.summary_sentence(finding)
    if finding.code not in alarms.CODES:
        return notice_sentence(finding)
    place, (message, _) = finding.values.get("place"), alarms.message_and_facts(finding)
    return f"{name_of(str(place))}: {message}" if place else message


def reasons(finding: Finding) -> tuple[str, ...]:
    return tuple(alarms.message_and_facts(finding)[1])


WORDS = Words(sentence, reasons)
