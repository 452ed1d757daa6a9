"""Heave and sea state from the IMUs of two buoys."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.program import keelwatch, read_table, write_config

BUOYS = Path(__file__).parents[3] / "shared" / "recordings" / "buoy-imu"


def replay(folder, name):
    """The rows of `heave`, and the last valid one of `seastate`."""
    tables = {f"stages.{kind}": {"kind": kind} for kind in ("heave", "seastate")}
    config = write_config(folder, tables | {"sources.buoy": {"transport": "file", "path": BUOYS / name}})
    done = keelwatch("replay", "--config", config, "--out", folder / "out")
    assert done.returncode == 0, done.stderr
    heave, sea = (read_table(folder / f"out/{kind}.csv") for kind in ("heave", "seastate"))
    return heave, [row for row in sea if row["valid"]][-1]


def test_a_buoy_that_lies_still_reads_near_zero(tmp_path):
    rows, sea = replay(tmp_path, "oahu.csv")
    heave = [row["heave_m"] for row in rows if row["valid"]]
    assert len(heave) > 0.8 * len(rows)
    assert np.abs(heave).max() < 0.05
    assert sea["significant_height_m"] < 0.05
    assert sea["peak_period_s"] is None


def test_a_buoy_in_a_long_swell_agrees_with_its_wave_sensor(tmp_path):
    _, sea = replay(tmp_path, "humboldt.csv")
    assert 0.9 * 3.36 < sea["significant_height_m"] < 1.1 * 3.98  # the wave sensor's two readings
    assert sea["peak_period_s"] == pytest.approx(17, abs=2.5)
    assert 1.1 < sea["greatest_height_m"] / sea["significant_height_m"] < 2
