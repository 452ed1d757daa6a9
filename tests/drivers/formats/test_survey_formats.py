import math

import pytest

from drivers.chunk import Ending
from tests.support.decoding import degrees, from_file, live
from tests.support.frames import em3000, km_binary


def test_tss1_roll_becomes_an_euler_angle():
    values = live(b":00FFCA -0003F-0325  0319", ending=Ending.DATAGRAM).values
    assert (values["heave"], values["pitch"]) == ([-0.03], degrees(3.19))
    assert math.sin(values["roll"][0]) * math.cos(values["pitch"][0]) == pytest.approx(math.sin(math.radians(-3.25)))


def test_tss1_while_settling_keeps_its_place_and_gives_no_reading():
    decoded = from_file(b"".join(b":00FFCA  0100%c 0000  0000\r\n" % status for status in b"Uu?G"), rate_hz=10)
    assert (decoded.times["heave"], decoded.rejected) == (pytest.approx([0, 0.3]), {"flagged_invalid": 2})


def test_tss1_takes_a_loggers_time():
    assert from_file("2014-08-01T00:00:00.5Z :00FFCA -0003F-0325  0319\n").times["roll"] == [1406851200.5]


def test_em3000():
    values = from_file(bytes.fromhex("90 90 EB 00 52 FF C6 FF 42 55"), format="em3000", rate_hz=1).values
    assert values == {"roll": degrees(2.35), "pitch": degrees(-1.74), "heading": degrees(218.26), "heave": [-0.58]}


@pytest.mark.parametrize(("status", "count"), [(0, 8), (0x90, 8), (0x99, 8), (0x9A, 0), (0xA0, 0)])
def test_em3000_status(status, count):
    assert len(live(em3000(status=status) * 8).values.get("roll", [])) == count


@pytest.mark.parametrize("skipped", range(10))
def test_em3000_at_rest_without_a_heading_is_not_read_a_byte_early(skipped):
    values = live((em3000(3, 2, 1, 0) * 10)[skipped:]).values
    assert set(values["heave"]) == {0.01}


def test_em3000_is_read_without_delay_and_a_true_step_is_kept():
    assert len(live(em3000() * 6, em3000(roll=240)).values["roll"]) == 7
    assert live(em3000() * 6, em3000(roll=2000) * 3).values["roll"][6:] == degrees(20, 20, 20)


@pytest.mark.parametrize("size", [120, 132])
def test_km_binary(size):
    decoded = from_file(km_binary(size=size))
    assert decoded.times["roll"] == [1406851200.5]
    assert decoded.values == {
        "roll": degrees(2.5),
        "pitch": degrees(-1.75),
        "heading": degrees(218.25),
        "rate_of_turn": degrees(1.5),
        "heave": [-0.5],
        "speed": [5],
        "course": degrees(360 - math.degrees(math.atan(4 / 3))),
    }


@pytest.mark.parametrize(
    ("bit", "lost"),
    [(0, {"speed", "course"}), (1, {"roll", "pitch"}), (2, {"heading", "rate_of_turn"}), (3, {"heave"}), (17, set())],
)
def test_km_binary_status(bit, lost):
    assert from_file(km_binary()).values.keys() - from_file(km_binary(status=1 << bit)).values.keys() == lost
