from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import open_driver
from drivers.codec import decode, encode
from drivers.interface import ByteOrder, DataType, Endpoint, ModbusPoint, Quality


def point(kind, order="ABCD", **fields):
    return ModbusPoint("holding", 0, kind, order, **fields)


@pytest.mark.parametrize(
    ("kind", "order", "words", "value"),
    [
        ("int16", "ABCD", (0xFFFE,), -2),
        ("uint16", "BADC", (0x3412,), 0x1234),
        ("uint32", "CDAB", (0x5678, 0x1234), 0x12345678),
        ("int32", "DCBA", (0xFEFF, 0xFFFF), -2),
        ("uint64", "CDAB", (4, 3, 2, 0), 0x000200030004),
        ("float32", "ABCD", (0xC192, 0), -18.25),
        ("float64", "ABCD", (0x3FF8, 0, 0, 0), 1.5),
        ("bool", "ABCD", (1,), 1),
    ],
)
def test_known_encodings(kind, order, words, value):
    assert decode(words, point(kind, order)).value == value
    assert encode(value, point(kind, order)) == words


@given(
    st.sampled_from(get_args(DataType)[1:]),
    st.sampled_from(get_args(ByteOrder)),
    st.floats(-40, 3000),
)
def test_a_round_trip_is_within_half_a_step(kind, order, value):
    scaled = point(kind, order, scale=0.1, offset=-40)
    assert decode(encode(value, scaled), scaled).value == pytest.approx(value, abs=0.05001)


@pytest.mark.parametrize(
    ("kind", "value"),
    [("int16", 32767.6), ("int16", -32769), ("uint32", -1), ("float32", 1e39), ("bool", 0.5)],
)
def test_nothing_wraps(kind, value):
    with pytest.raises(ValueError, match="does not fit"):
        encode(value, point(kind))


def test_sentinels_of_floats_and_of_status_words():
    words = encode(-999.9, point("float32"))
    assert decode(words, point("float32", no_reading=(-999.9,))).quality is Quality.BAD
    flag = point("uint16", bit=0, no_reading=(0xFFFF,))
    assert [decode([word], flag).value for word in (0xFFFF, 0x7FFF, 2)] == [None, 1, 0]


def test_the_wrong_number_of_words_is_refused():
    with pytest.raises(ValueError, match="2 registers"):
        decode([1], point("float32"))


def test_resolution_and_largest():
    driver = open_driver(Endpoint("modbus://127.0.0.1"))
    points = [point("int16", scale=0.5), point("uint16"), point("bool"), point("float32")]
    assert [driver.resolution(p) for p in points] == [0.5, 1, 1, 0]
    assert [driver.largest(p) for p in points] == [16383.5, 65535, 1, 2**24]
