import json
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.chunk import Chunk, Ending
from tests.support.decoding import Decoded, from_file, live

OWN, OTHER = "vessels.urn:mrn:imo:mmsi:234567890", "vessels.urn:mrn:imo:mmsi:111111111"
HELLO = json.dumps({"name": "signalk-server", "version": "2.0.0", "self": OWN, "roles": ["master"]}) + "\r\n"
START = 1767607200
ATTITUDE, HEAVE, HEADING = "navigation.attitude", "environment.heave", "navigation.headingTrue"


def stamp(second):
    return f"2026-01-05T10:00:{second:06.3f}Z"


def delta(second, values, context=OWN, origin=None):
    update = {**(origin or {"$source": "can0.52"}), "timestamp": stamp(second)}
    update["values"] = [{"path": path, "value": value} for path, value in values.items()]
    return json.dumps({"context": context, "updates": [update]}) + "\r\n"


def published(*messages):
    return Decoded([Chunk(text.encode(), Ending.MESSAGE, START + i, topic) for i, (topic, text) in enumerate(messages)])


def test_delta():
    values = {ATTITUDE: {"roll": 0.0349, "pitch": -0.0087, "yaw": None}, HEAVE: 0.42, "navigation.headingMagnetic": 1}
    line = delta(0.5, values | {"navigation.rateOfTurn": 0.01, "navigation.speedOverGround": None})
    decoded = from_file(line)
    assert decoded.values == {"roll": [0.0349], "pitch": [-0.0087], "heave": [-0.42], "rate_of_turn": [0.01]}
    assert (decoded.times["roll"], decoded.rejected) == ([START + 0.5], {})
    assert live(line.strip(), ending=Ending.DATAGRAM).values == decoded.values


def test_the_greeting_says_which_vessel_is_ours():
    text = HELLO + delta(0, {HEADING: 2, HEAVE: 1}, OTHER) + delta(1, {HEADING: 1}) + delta(2, {HEADING: 3}, "atons.1")
    assert from_file(text).values == {"heading": [1]}


def test_without_a_greeting_ours_is_the_vessel_that_moves():
    targets = delta(0, {HEADING: 2}, OTHER)
    assert from_file(targets).values == {}
    assert "vessels.self" in from_file(targets).source.advice
    text = targets + delta(1, {HEAVE: 1}) + delta(2, {HEADING: 1}) + delta(3, {HEADING: 2, HEAVE: 2}, OTHER)
    assert from_file(text).values == {"heave": [-1], "heading": [1]}


def test_sources_stay_apart_and_a_redelivery_is_no_sample():
    second = delta(1, {HEAVE: 2}, origin={"source": {"label": "can0", "src": "27"}})
    decoded = from_file(delta(0, {HEAVE: 1}) + second + second)
    assert (decoded.values, decoded.rejected) == ({"heave": [-1], "heave@can0_27": [-2]}, {"out_of_order": 1})


def test_topics_of_the_gateway():
    decoded = published(
        ("vessels/self/navigation/headingTrue", "1.5"),
        ("vessels/self/navigation/attitude", '{"roll": 0.1}'),
        ("vessels/self/environment/heave", "null"),
        ("vessels/self/name", '"Petrel"'),
    )
    assert (decoded.values, decoded.rejected) == ({"heading": [1.5], "roll": [0.1]}, {})
    assert published(("signalk/delta", delta(0, {HEAVE: 1}))).values == {"heave": [-1]}


def test_topics_of_the_bridge():
    payload = json.dumps({"value": {"roll": 0.1}, "$source": "can0.52", "timestamp": stamp(0)})
    topic = "N/signalk/ab12/vessels/{}/navigation/attitude"
    decoded = published((topic.format("self"), payload), (topic.format("urn:mrn:imo:mmsi:1"), payload))
    assert (decoded.values, decoded.times, decoded.rejected) == ({"roll": [0.1]}, {"roll": [START]}, {})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"updates": [{"val', "bad_json"),
        ("[" * 5000, "bad_json"),
        ('{"updates": [3]}', "bad_delta"),
        (delta(0, {HEAVE: "0.4"}), "bad_number"),
        (delta(0, {ATTITUDE: 0.4}), "bad_number"),
        (delta(0, {HEAVE: -9999}), "fill_value"),
        (delta(0, {HEAVE: 1}).replace("2026-01", "January"), "bad_time"),
        (" " * 2**20 + "{}", "too_long"),
    ],
    ids=lambda text: text[:12],
)
def test_damage_is_counted_and_the_next_line_is_read(line, cause):
    decoded = from_file(line + "\n" + delta(1, {HEAVE: 1}), format="signalk")
    assert (decoded.rejected, decoded.values) == ({cause: 1}, {"heave": [-1]})


@settings(deadline=None, derandomize=True, max_examples=60)
@given(st.binary(max_size=60), st.integers(0, 900), st.lists(st.integers(0, 1000), max_size=12))
def test_noise_and_cuts(noise, place, cuts):
    clean = "".join(delta(t, {HEAVE: t}, origin={"$source": f"bus.{t % 2}"}) for t in range(6)).encode()
    data = clean[:place] + b"\n" + noise + b"\n" + clean[place:]
    chunks = [Chunk(data[a:b]) for a, b in pairwise([0, *sorted(cuts), len(data)])]
    whole, cut = from_file(data, format="signalk"), Decoded([*chunks, Chunk(b"", Ending.MESSAGE)], format="signalk")
    assert (cut.values, cut.times, cut.rejected) == (whole.values, whole.times, whole.rejected)
    assert "decoder_error" not in whole.rejected
    assert whole.source.readings >= 5


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=5) | st.sampled_from([OWN, stamp(0)]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["roll", "label", "src"]), inner),
    max_leaves=4,
)


@settings(deadline=None, derandomize=True)
@given(st.just(OWN) | ANYTHING, ANYTHING, st.just(stamp(0)) | ANYTHING, st.sampled_from([ATTITUDE, HEAVE]), ANYTHING)
def test_arbitrary_members(context, source, time, path, value):
    update = {"source": source, "timestamp": time, "values": [{"path": path, "value": value}]}
    decoded = from_file(json.dumps({"context": context, "updates": [update]}))
    assert "decoder_error" not in decoded.rejected
    assert set(decoded.values) <= {"roll", "heave"}
