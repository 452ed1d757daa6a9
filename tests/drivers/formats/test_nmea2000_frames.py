import math
import struct
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.chunk import Chunk, Ending
from tests.support.decoding import Decoded, from_file, live, sentence

FORMS = [
    ("00:29:58.627 R 0DF11913 00 FF 7F 33 00 BE FF FF", 1798.627, {"pitch": 0.29, "roll": -0.38}),
    ("A000057.151 09FF3 1F119 FF3378430000FFFF", 57.151, {"yaw": 176.30, "pitch": 0.38, "roll": -1.47}),
    ("2021-01-27T23:33:53.519Z,2,127250,1,255,8,ff,4a,3b,ff,7f,7a,f8,fc", 1611790433.519, {"heading": 86.96}),
    ("2021-01-27-23:33:53,2,127251,1,255,8,ff,9d,49,fe,ff,ff,ff,ff", 1611790433, {"rate_of_turn": -12.06 / 60}),
    ("$PCDIN,01F119,00000000,0F,2AAF00D1067414FF*59", 0, {"yaw": 1, "pitch": 10, "roll": 30}),
    ("(1502984866.421990) slcan0 09F119CC#FFFF7FFAF7FF04FF", 1502984866.42199, {"pitch": -11.77, "roll": 7.33}),
]


def message(time, pgn, address, data):
    return f"({time:.3f}) can0 {2 << 26 | pgn << 8 | address:08X}#{data.ljust(8, bytes([255])).hex()}\n"


def heave(time, address, cm):
    return message(time, 127252, address, struct.pack("<Bh", 0, cm))


def roll(time, address, code):
    return message(time, 127257, address, struct.pack("<Bhhh", 0, 0x7FFF, 0x7FFF, code))


def two_compasses(seconds=3):
    """27 is heard first, but 52 is the first to send roll."""
    rounds = (t / 2 for t in range(2 * seconds))
    return "".join(
        heave(t, 27, 1) + roll(t + 0.1, 52, 2) + roll(t + 0.2, 27, 1) + heave(t + 0.3, 52, 2) for t in rounds
    )


@pytest.mark.parametrize(("line", "time", "angles"), FORMS)
def test_each_form_is_recognised_and_read(line, time, angles):
    decoded = from_file(line, rate_hz=10)
    assert (decoded.source.decoder.format, decoded.rejected) == ("nmea2000", {})
    assert {name: math.degrees(x) for name, (x,) in decoded.values.items()} == pytest.approx(angles, abs=0.006)
    assert all(times == pytest.approx([time], abs=1e-6, rel=0) for times in decoded.times.values())
    assert live(line, ending=Ending.DATAGRAM).values == decoded.values


@pytest.mark.parametrize("code", [0x7FFF, 0x7FFE, 0x7FFD])
def test_codes_for_no_value_give_no_reading(code):
    unsigned = struct.pack("<BH", 0, code | 0x8000) + b"\0" * 5
    turn = struct.pack("<BI", 0, 0x7FFF8000 | code)
    text = heave(0, 1, code) + roll(0, 1, code) + message(0, 127250, 1, unsigned) + message(0, 127251, 1, turn)
    decoded = from_file(text)
    assert (decoded.values, decoded.rejected) == ({}, {})


def test_magnetic_directions_are_not_true_ones():
    heading = message(0, 127250, 1, bytes.fromhex("00163aff7fff7ffd"))
    course = message(0, 129026, 1, struct.pack("<BBHH", 0, 0xFD, 10000, 250))
    assert from_file(heading + course).values == {"speed": [2.5]}


def test_furunos_finer_heave_replaces_the_standard_one_while_it_comes():
    fine, foreign = (message(0, 65280, 1, bytes.fromhex(data)) for data in ("3f9fd5ffffff", "139904050000"))
    decoded = from_file(foreign + fine + "".join(heave(t, 1, t) for t in range(1, 7)))
    assert decoded.values == {"heave": pytest.approx([-0.043, 0.06])}


def test_one_devices_channels_stay_together():
    values = from_file(two_compasses() + message(3, 129026, 52, struct.pack("<BBHH", 0, 0xFD, 0, 250))).values
    expected = {"heave": [0.01] * 6, "roll": [1e-4] * 6, "heave@52": [0.02] * 6, "roll@52": [2e-4] * 6, "speed": [2.5]}
    assert values == expected


def test_a_silent_device_loses_its_names_but_not_to_a_gap_of_the_whole_bus():
    after_gap = from_file(two_compasses() + heave(40, 52, 2) + heave(40.1, 27, 1))
    assert set(after_gap.values["heave"]) == {0.01}
    alone = from_file(two_compasses() + "".join(heave(t, 52, 2) for t in range(3, 10)))
    assert alone.values["heave"] == [0.01] * 6 + [0.02] * 2


def test_live_readings_that_were_held_keep_their_times():
    lines = two_compasses(10).splitlines(keepends=True)
    decoded = Decoded([Chunk(line.encode(), arrival=1.8e9 + float(line[1 : line.index(")")])) for line in lines])
    assert (decoded.rejected, set(decoded.values["roll"])) == ({}, {1e-4})
    assert np.subtract(decoded.times["heave@52"], decoded.times["heave"]) == pytest.approx([0.3] * 20, abs=0.01)


def test_choice_of_address():
    chosen, absent = from_file(two_compasses(), bus_address=52), from_file(two_compasses(), bus_address=5)
    assert (chosen.values, chosen.source.advice) == ({"heave": [0.02] * 6, "roll": [2e-4] * 6}, "")
    assert absent.values == {}
    assert absent.source.advice.endswith("bus_address = 5; they come from 27, 52")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("$PCDIN,01F119,00000000,0F,2AAF00D1067414FF*58", "bad_checksum"),
        ("$PCDIN,01F119,00000000,0F,2AAF00D1067414FF", "lost_checksum"),
        (sentence("PCDIN,01F119,00000000,0F,2AAF00D1"), "too_few_fields"),
        ("00:29:58.627 R 0DF11913 00 FF 33 00 BE FF FF", "wrong_field_count"),
        ("2021-01-27T23:33:53.519Z,3,127257,1,255,8,ff,4a,3b,01,00,2a,00", "wrong_field_count"),
        ("25:29:58.627 R 0DF11913 00 FF 7F 33 00 BE FF FF", "bad_time"),
        ("00:29:58.627 R 0DF1", "no_frame"),
        ("0" * 9000, "too_long"),
    ],
    ids=lambda text: text[:20],
)
def test_damage_is_counted_and_the_next_line_is_read(line, cause):
    decoded = from_file(line + "\n" + heave(0, 1, 7), format="nmea2000")
    assert (decoded.rejected, decoded.values) == ({cause: 1}, {"heave": pytest.approx([0.07])})


@settings(deadline=None, derandomize=True, max_examples=60)
@given(st.binary(max_size=60), st.integers(0, 900), st.lists(st.integers(0, 1000), max_size=12))
def test_noise_and_cuts(noise, place, cuts):
    clean = two_compasses().encode()
    data = clean[:place] + noise + clean[place:]
    edges = [0, *sorted(cuts), len(data)]
    chunks = [Chunk(data[a:b]) for a, b in pairwise(edges)]
    whole, cut = from_file(data, format="nmea2000"), Decoded([*chunks, Chunk(b"", Ending.MESSAGE)], format="nmea2000")
    assert (cut.values, cut.times, cut.rejected) == (whole.values, whole.times, whole.rejected)
    assert "decoder_error" not in whole.rejected
    assert whole.source.readings >= 22


@settings(deadline=None, derandomize=True)
@given(st.sampled_from([127250, 127251, 127252, 127257, 129026, 65280]), st.binary(min_size=1, max_size=10))
def test_arbitrary_payloads(pgn, data):
    decoded = from_file(f"00:00:01,2,{pgn},1,255,{len(data)},{data.hex(',')}")
    assert set(decoded.rejected) <= {"too_few_fields", "out_of_range"}
    assert all(np.isfinite(values).all() for values in decoded.values.values())
