import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restbeat.outputs.commands import CommandError, parse_acknowledge, parse_load

pytestmark = pytest.mark.quick

VALUES = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.datetimes().map(str)
    | st.lists(st.none())
)
COMMANDS = st.dictionaries(st.sampled_from(["alarm_id", "time", "watts"]), VALUES).map(
    lambda each: json.dumps(each).encode()
)


@settings(max_examples=300)
@given(st.binary() | COMMANDS | st.sampled_from([b"[" * 1000, b'{"watts": 1' + b"0" * 900 + b"}"]))
def test_any_command_is_taken_or_refused(data):
    for parse, kind in ((parse_acknowledge, str | None), (parse_load, float)):
        try:
            assert isinstance(parse(data), kind)
        except CommandError as error:
            assert str(error).startswith(("it ", "its "))
