"""The sentences of the notices about a person."""

from restbeat.languages import tr, tr_later
from restbeat.safety.finding import Finding

RESTING_NAMES = {
    "resting_heart_rate": tr_later("Resting heart rate"),
    "resting_breathing_rate": tr_later("Resting breathing"),
}
CAUSES: dict[object, str] = {
    "no_sensor": tr_later("no sensor worked. Check the plugs and cables"),
    "movement": tr_later("there was too much movement"),
    "machine": tr_later("a machine's rhythm hid the heart. Move the pump or motor off the bed"),
    "second_person": tr_later("a second person was felt. Give each their own sensors"),
    "fast_and_uneven": tr_later("the heart was too fast and uneven to count. Tell a nurse or doctor"),
    "missed_beats": tr_later("the beats were too uneven and weak to count"),
}
WEAK_SIGNAL = tr_later("the signal was too weak. Move a sensor under the chest, or raise its gain")
SENTENCES = {
    "little_measured": tr_later(
        "The heart could be measured for only {percent} % of the time in bed. Mostly, {cause}."
    ),
    "irregular_rhythm": tr_later(
        "The heartbeat has been irregular for five minutes, as in atrial fibrillation. This is no "
        "diagnosis: ask a doctor about an ECG."
    ),
    "long_pause": tr_later("Breathing paused for {seconds:.0f} s, and came back by itself. Tell a nurse or doctor."),
    "frequent_pauses": tr_later(
        "Breathing seems to have paused {times} times within an hour, as in sleep apnoea. Tell a nurse or doctor."
    ),
    "pauses_by_the_heart": tr_later(
        "On more than one night this week, the heart has slowed and surged as it does in sleep apnoea. This is no "
        "diagnosis. Tell a nurse or doctor."
    ),
    "periodic_breathing": tr_later(
        "The breaths have swelled and faded in even cycles for {minutes:.0f} minutes (Cheyne-Stokes breathing). "
        "That can be a sign of heart failure. Tell a nurse or doctor."
    ),
    "more_periodic_breathing": tr_later(
        "There has been more periodic (Cheyne-Stokes) breathing than on earlier nights: {minutes:.0f} minutes so far. "
        "Tell a nurse or doctor."
    ),
    "breathing_unwatched": tr_later(
        "The heart is felt and breathing is not, so a stop in breathing would raise no alarm. The sensor may lie too "
        "far from the chest, or its input may cut slow signals, as a sound card's does."
    ),
    "second_person": tr_later(
        "Two people are felt by the same sensors, so one's heart can hide that the other's has stopped. Put a sensor "
        "under each, and name them under `places` in the settings."
    ),
}


def notice_sentence(finding: Finding) -> str:
    values = finding.values
    if finding.code in RESTING_NAMES:
        change = tr_later("{name} is {now:.0f} a minute, against {usual:.0f} on earlier nights.")
        advice = tr("That can be an early sign of illness. Ask how they feel, and tell a nurse or doctor.")
        return f"{tr(change, name=tr(RESTING_NAMES[finding.code]), **values)} {advice}"
    return tr(SENTENCES[finding.code], **values | {"cause": tr(CAUSES.get(values.get("cause"), WEAK_SIGNAL))})
