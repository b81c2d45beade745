"""A knock, written as its groups: `3-3` is three, a pause and three."""

import re
from collections.abc import Sequence
from typing import Annotated

from pydantic import BeforeValidator

from restbeat.languages import tr_later

# Anything simpler is made by steps, by a door or by a cup that is put down.
GROUPS, MOST_IN_A_GROUP, FEWEST_KNOCKS = (2, 4), 5, 5
TOO_SIMPLE = tr_later("a knock takes two to four groups and five knocks or more, as in 3-3")


def is_a_pattern(groups: Sequence[int]) -> bool:
    has_room = GROUPS[0] <= len(groups) <= GROUPS[1] and min(groups) > 0 and 1 < max(groups) <= MOST_IN_A_GROUP
    return has_room and sum(groups) >= FEWEST_KNOCKS


def pattern_text(groups: Sequence[int]) -> str:
    return "-".join(map(str, groups))


def _a_pattern(given: object) -> str | None:
    if given is None or not str(given).strip():
        return None
    groups = [int(each) for each in re.findall(r"\d", str(given))]
    if re.search(r"[^\W\d]", str(given)) or not is_a_pattern(groups):
        raise ValueError(TOO_SIMPLE)
    return pattern_text(groups)


Pattern = Annotated[str | None, BeforeValidator(_a_pattern)]
