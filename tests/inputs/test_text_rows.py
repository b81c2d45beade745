"""Lines as sketches print them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restbeat.config.inputs import InputSettings
from restbeat.inputs.senders.order import RowOrder
from restbeat.inputs.senders.sender import SenderError
from restbeat.inputs.senders.text_rows import TextRows

pytestmark = pytest.mark.quick
SAMPLES = np.random.default_rng(0).integers(400, 600, (200, 2))
BOOT = (
    b"\xfe\x00\x8c ets Jul 29 2019 12:21:46\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nload:0x3fff0030,len:1184\nReady\n"
)
FORMS = [
    "{a},{b}\n",
    "{a}\t{b}\t\r\n",
    "{a} {b}\r",
    "{a}, {b},\n",
    "{a},0;{b},0\n",
    "{n},{a},{b}\r\n",
    "{ms}\t{a}\t{b}\n",
    "left:{a},right:{b}\n",
    "t={ms} right={b} left={a}\n",
    "left: {a}\nright: {b}\n",
    "12:00:01.123 -> {a},{b}\n",
    "{a} mV, {b} mV\n",
    '"{a}","{b}",OK\n',
]


def text(form, rows=range(200)):
    return "".join(form.format(n=n, ms=9000 + 4 * n, a=SAMPLES[n, 0], b=SAMPLES[n, 1]) for n in rows).encode()


def read(data, piece=100, channels="left,right"):
    reader = TextRows(InputSettings(channels=channels))
    order, fed = RowOrder(250), (reader.feed(data[at : at + piece]) for at in range(0, len(data), piece))
    batches = [each for rows in fed if rows for each in order.take(rows, 0)]
    return np.vstack([rows.values for rows in batches]), np.concatenate([rows.steps for rows in batches])


@pytest.mark.parametrize("form", FORMS)
@given(piece=st.integers(3, 5000))
def test_every_form_gives_the_same_rows_however_it_is_cut(form, piece):
    values, steps = read(BOOT + text(form), piece)
    assert np.array_equal(values[-190:], SAMPLES[-190:])
    assert (steps[-190:] == 1).all()


def test_a_header_names_the_columns():
    assert np.array_equal(read(b"right,left\n" + text("{b},{a}\n"))[0], SAMPLES)


@pytest.mark.parametrize("form", ["{n},{a},{b}\n", "{ms},{a},{b}\n"])
def test_a_jump_in_the_count_or_the_time_is_a_step_of_that_many_rows(form):
    steps = read(text(form, [*range(100), *range(150, 200)]))[1]
    assert (steps[100], steps.sum()) == (51, 200)


def test_a_damaged_row_keeps_its_place_and_chatter_takes_none():
    values, steps = read(text(FORMS[0], range(100)) + b"5\xff1,2\nWiFi lost\n" + text(FORMS[0], range(101, 200)))
    assert (len(values), steps.sum()) == (199, 200)


def test_a_new_sketch_is_learned():
    assert np.array_equal(read(text(FORMS[0]) + BOOT + text(FORMS[7]))[0][-100:], SAMPLES[-100:])


@pytest.mark.parametrize("form", ["{a},{b}\n", "{n},{a},{b}\n"])
def test_too_few_signals_are_named_and_a_count_is_none(form):
    with pytest.raises(SenderError, match="has 2 signals"):
        read(text(form), channels="a,b,c")


def test_a_line_without_end_is_dropped_and_reading_goes_on():
    assert np.array_equal(read(b"7" * 3_000_000 + b"\n" + text(FORMS[0]), 30_000)[0], SAMPLES)


@given(st.lists(st.binary(max_size=300) | st.text("0123456789,.:;e-\n\t na", max_size=900).map(str.encode)))
def test_no_bytes_break_it_and_rows_are_read_after_them(pieces):
    reader = TextRows(InputSettings(channels="a"))
    for piece in pieces:
        reader.feed(piece)
    lines = [reader.feed(b"\n" + text("{a}\n", range(at, at + 50))) for at in range(0, 200, 50)]
    assert np.array_equal(lines[-1].values[:, 0], SAMPLES[150:, 0])
