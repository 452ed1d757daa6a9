import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.chunk import Chunk
from tests.support.decoding import Decoded, from_file, live


def rows(times):
    return ["time_s,deck\n", *(f"{time},1\n" for time in times)]


@pytest.mark.parametrize(
    ("sent", "expected", "rejected"),
    [
        ([1, 2, 2, 3], [1, 2, 2, 3], {}),
        ([1, 3, 2, 4], [1, 3, 4], {"out_of_order": 1}),
        ([1, 2, 9000, 3], [1, 2, 3], {"bad_time": 1}),
        ([1, 70, 30], [1, 30], {"bad_time": 1}),
        ([9000, 9001, 0, 9002], [9000, 9001, 9002], {"bad_time": 1}),
        ([1, 2, 9000, 9001], [1, 2, 9000, 9001], {}),
        ([0, 600, 1200, 1800], [0, 600, 1200, 1800], {}),
        ([9000, 9001, 0, 1], [9000, 9001, 9006, 9007], {}),
    ],
    ids=["coarse", "late", "lone ahead", "lone just ahead", "lone behind", "gap", "slow sensor", "clock reset"],
)
def test_stated_times(sent, expected, rejected):
    decoded = from_file("".join(rows(sent)))
    assert (decoded.times["deck"], decoded.rejected) == (expected, rejected)


@given(st.lists(st.integers(0, 300), max_size=12))
def test_jumps_are_judged_alike_in_a_block_and_row_by_row(times):
    whole, single = from_file("".join(rows(times))), Decoded(Chunk(row.encode()) for row in rows(times))
    assert (single.times, single.rejected) == (whole.times, whole.rejected)


def test_order_is_kept_for_each_channel_apart():
    assert from_file('{"t": 5, "a": 1}\n{"t": 4, "b": 1}\n').times == {"a": [5], "b": [4]}


def test_burst_is_spread_back_from_its_arrival_but_not_past_the_one_before():
    assert live("deck\n1\n", "1\n1\n", rate_hz=10).times["deck"] == [1000, 1000.9, 1001]
    assert live("deck\n1\n", "1\n1\n", rate_hz=0.1).times["deck"] == [1000, 1000.5, 1001]


def test_reading_after_an_outage_is_not_held_back():
    source = Decoded([Chunk(b'{"time_s": 1, "a": 1}\n', arrival=1.0)]).source
    (block,) = source.take(Chunk(b'{"time_s": 901, "a": 1}\n', arrival=901.0))
    assert block.time.tolist() == [901]


def test_redelivery_is_caught_beside_a_message_without_time():
    decoded = from_file('{"t": 5, "a": 1}\n{"b": 1}\n{"t": 5, "a": 1}\n')
    assert decoded.rejected == {"no_time": 1, "out_of_order": 1}
