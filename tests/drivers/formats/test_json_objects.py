import json

import pytest

from drivers.chunk import Chunk, Ending
from tests.support.decoding import Decoded, degrees, from_file, live


def payloads(*messages, **settings):
    texts = (m if isinstance(m, str) else json.dumps(m) for m in messages)
    return live(*texts, ending=Ending.MESSAGE, clock="device", **settings)


def test_single_and_batch():
    decoded = payloads(
        {"time_s": 5, "roll_deg": 1.5, "accel_z_g": -1, "deck": 7, "device": "mru", "pitch_deg": None},
        {"time_ms": [6000, 7000, 8000], "roll_deg": [2, None, 4]},
    )
    assert decoded.values == {"roll": degrees(1.5, 2, 4), "accel_z": [-9.80665], "deck": [7]}
    assert (decoded.times["roll"], decoded.rejected) == ([5, 6, 8], {})


@pytest.mark.parametrize("indent", [None, 2])
def test_objects_in_a_stream(indent):
    text = "\n".join(json.dumps({"time": f"1970-01-01T00:00:0{t}Z", "deck": t}, indent=indent) for t in (1, 2))
    assert from_file(text).times == {"deck": [1, 2]}


def test_batch_without_time_ends_at_its_arrival():
    assert payloads({"deck": [1, 2, 3]}, rate_hz=4).times == {"deck": [999.5, 999.75, 1000]}


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ('{"deck": 1', "bad_json"),
        ('{"deck": 1\n2}', "bad_json"),
        ("[1]", "bad_json"),
        ('{"deck":' + "[" * 5000, "bad_json"),
        ({"time_s": [2, 3], "deck": [1]}, "uneven_arrays"),
        ({"time_s": 2, "roll": 1}, "no_unit"),
        ({"time_s": 2, "roll_deg": "1"}, "bad_number"),
        ({"time_s": 2, "roll_deg": True}, "bad_number"),
        ({"time_s": 2, "heave_mm": -9999}, "fill_value"),
        ('{"time_s": 2, "deck": 1e999}', "out_of_range"),
        ({"time_s": "soon", "deck": 1}, "bad_time"),
        ({"time_s": 1.8e12, "deck": 1}, "bad_time"),
        ({"time_s": 1, "deck": 1}, "out_of_order"),
        ({f"c{n}": 1 for n in range(300)}, "too_many_channels"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_broken_message_is_counted_and_its_neighbours_are_read(message, cause):
    decoded = payloads({"time_s": 1, "deck": 1}, message, {"time_s": 4, "deck": 1})
    assert (decoded.times, decoded.rejected) == ({"deck": [1, 4]}, {cause: 1})


def test_topics_with_the_same_key_are_kept_apart():
    decoded = Decoded(Chunk(b'{"heave_m": 1}', Ending.MESSAGE, 1.0, topic) for topic in ("fore", "aft"))
    assert list(decoded.values) == ["heave", "heave@aft"]
