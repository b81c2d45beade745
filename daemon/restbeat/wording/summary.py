"""The sentences of the summary."""

from restbeat.languages import tr, tr_later
from restbeat.safety.finding import Finding
from restbeat.safety.observation import Obstacle
from restbeat.wording.alarms import TITLES

REACHES_NOBODY = tr_later("An alarm would reach nobody: no buzzer, relay, loudspeaker, broker or phone works.")
SENTENCES = {
    "no_heartbeat_yet": tr_later("No heartbeat is felt."),
    "no_sensor": tr_later("No sensor works."),
    "starting": tr_later("Starting up, and looking for signs of life."),
    "arriving": tr_later("Someone seems to be there. The watch begins once that is sure."),
    "empty": tr_later("Nobody is there."),
    "breathing_paused": tr_later("Breathing has paused."),
    "lost": tr_later("Someone was there, and has not been found yet."),
    "watching_heart_breathing": tr_later("Watching the heart and breathing."),
    "watching_heart": tr_later("Watching the heart only. A stop in breathing would not be noticed."),
    "watching_breathing": tr_later("Watching breathing only. The heart cannot be felt."),
    "watching_nothing": tr_later("Someone is there, but neither heart nor breathing can be watched now."),
    "part_failed": tr_later("A part of the watch has failed: {part}."),
    "reaches_nobody": REACHES_NOBODY,
    "paused": tr_later("Alarms are paused."),
    "away": tr_later("Marked as away."),
    "only_measures": tr_later("Alarms are off for this place."),
}
OBSTACLES: dict[object, str] = {
    Obstacle.OTHER_SIDE: tr_later("This side cannot be told from the other now."),
    Obstacle.ROAD: tr_later("It shakes too much to feel the heart now."),
    Obstacle.SECOND_PERSON: tr_later("Two people are felt, so it is not sure whose heart is watched."),
}
CODES = {*SENTENCES, "obstructed", "episode"}


def summary_sentence(finding: Finding) -> str:
    values = finding.values
    if finding.code == "obstructed":
        return tr(OBSTACLES.get(values["obstacle"], SENTENCES["watching_nothing"]))
    if finding.code != "episode":
        return tr(SENTENCES[finding.code], **values)
    title = tr(TITLES[str(values["kind"])])
    title = tr("{title} a while ago", title=title) if values["is_past"] else title
    return tr("{title}. Go and look.", title=title) if values["is_urgent"] else tr("{title}.", title=title)
