"""NMEA 2000 recordings in four gateways' forms, against a plain reading of the same text."""

import struct
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from drivers.transports.text_file import TextFile
from tests.support.decoding import Decoded
from tests.support.program import keelwatch, read_table

FOLDER = Path(__file__).parents[3] / "shared" / "recordings" / "nmea2000"
WIDE_TURN = "furuno-130842-wide-turn.raw"
FIRST_DEVICE = {
    WIDE_TURN: 27,
    "scx20.raw": 1,
    "actisense-w2k-n2k.raw": 9,
    "merrimac-ydwg-2020.raw": 19,
    "candumpSample3.txt": 204,
}


def split(line):
    """Time, PGN, address and hex data."""
    words = line.replace(",", " ").replace("#", " ").split()
    if line[0] == "A":
        return int(line[3:5]) * 60 + float(words[0][5:]), int(words[2], 16), int(words[1][:2], 16), words[3]
    if "," in line:
        return datetime.fromisoformat(words[0]).timestamp(), int(words[2]), int(words[3]), "".join(words[6:])
    time = float(words[0].strip("()")) if line[0] == "(" else int(line[3:5]) * 60 + float(line[6:12])
    return time, int(words[2][1:6], 16) & 0x1FFFF, int(words[2][6:], 16), "".join(words[3:])


def plain_reading(name):
    """Times and values by address and channel."""
    found, furunos = defaultdict(lambda: defaultdict(list)), set()
    for line in (FOLDER / name).read_text().splitlines():
        if not line.strip() or line[0] == "#":
            continue
        time, pgn, address, text = split(line)
        data, fields = bytes.fromhex(text), []
        if pgn == 127257:
            fields = [("yaw", "<xh", 1e-4), ("pitch", "<3xh", 1e-4), ("roll", "<5xh", 1e-4)]
        elif pgn == 127250 and data[7] % 4 == 0:
            fields = [("heading", "<xH", 1e-4)]
        elif pgn == 127251:
            fields = [("rate_of_turn", "<xi", 1e-6 / 32)]
        elif pgn == 129026:
            fields = [("speed", "<4xH", 0.01), *[("course", "<2xH", 1e-4)] * (data[1] % 4 == 0)]
        elif pgn == 65280 and text.lower().startswith("3f9f"):
            fields = [("heave", "<2xi", 0.001)]
            furunos.add(address)
        elif pgn == 127252 and address not in furunos:
            fields = [("heave", "<xh", 0.01)]
        for channel, layout, step in fields:
            (code,) = struct.unpack_from(layout, data)
            if code != {"h": 0x7FFF, "H": 0xFFFF, "i": 0x7FFFFFFF}[layout[-1]]:
                found[address][channel].append((time, code * step % (2 * np.pi) if channel == "yaw" else code * step))
    return found


@pytest.mark.parametrize("name", FIRST_DEVICE)
def test_every_reading_of_every_device(name):
    decoded, found = Decoded(TextFile(FOLDER / name).chunks()), plain_reading(name)
    assert decoded.rejected == {}
    assert next(iter(found)) == FIRST_DEVICE[name]
    expected = {}
    for address, channels in found.items():
        for channel, readings in channels.items():
            expected[f"{channel}@{address}" if channel in expected else channel] = np.array(readings).T
    assert set(decoded.values) == set(expected) >= {"roll", "pitch", "rate_of_turn"}
    for channel, (times, values) in expected.items():
        assert_allclose(decoded.times[channel], times, rtol=0, atol=1e-5)
        assert_allclose(decoded.values[channel], values, atol=1e-12)


def test_one_compass_can_be_chosen():
    decoded, own = Decoded(TextFile(FOLDER / WIDE_TURN).chunks(), bus_address=52), plain_reading(WIDE_TURN)[52]
    assert set(decoded.values) == set(own)
    assert_allclose(decoded.values["heave"], [value for _, value in own["heave"]])


@pytest.mark.parametrize("name", [name for name in FIRST_DEVICE if name != WIDE_TURN])
def test_opens_with_no_configuration(name, tmp_path):
    done = keelwatch("replay", FOLDER / name, "--out", tmp_path, "--decoded")
    assert done.returncode == 0, done.stderr
    (table,) = (tmp_path / "sources").iterdir()
    rolls = [row["roll_deg"] for row in read_table(table) if row["roll_deg"] is not None]
    assert_allclose(rolls, np.degrees([x for _, x in plain_reading(name)[FIRST_DEVICE[name]]["roll"]]), atol=1e-4)


def test_two_compasses_that_disagree_in_heave_raise_a_fault(tmp_path):
    done = keelwatch("replay", FOLDER / WIDE_TURN, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    found = plain_reading(WIDE_TURN)
    (time, false), (sound_time, sound) = (np.array(found[address]["heave"]).T for address in (27, 52))
    worst = time[np.argmax(np.abs(false - np.interp(time, sound_time, sound)))]
    row = min(read_table(tmp_path / "faults.csv"), key=lambda row: abs(row["time_s"] - worst))
    assert row["alarm"] == 1
    assert {"heave", "heave@52"} <= {name.rpartition(".")[2] for name in row["suspects"].split("|")}
    alerts = read_table(tmp_path / "alerts.csv")
    assert any(alert["event"] == "raised" and "heave@52 disagree" in alert["text"] for alert in alerts)
    assert {alert["title"] for alert in alerts} == {
        f"Sensors disagree on {kind}" for kind in ("roll", "pitch", "heave")
    }
