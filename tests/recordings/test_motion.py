"""Heave and sea state from the IMUs of buoys, and from a wave buoy's own record."""

from pathlib import Path

import numpy as np
import pytest

from pipelines.seastate.stage import SeastateSettings, SeastateStage
from pipelines.stage import Site
from tests.pipelines.feeding import feed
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


@pytest.mark.parametrize(("name", "height_m"), [("morro.csv", 2.59), ("chop.csv", 0.48)])
def test_blows_and_a_short_chop_leave_the_heave_valid(tmp_path, name, height_m):
    rows, sea = replay(tmp_path, name)
    assert np.mean([row["valid"] for row in rows if row["time_s"] > rows[0]["time_s"] + 300]) > 0.95
    assert sea["significant_height_m"] == pytest.approx(height_m, rel=0.1)


@pytest.mark.parametrize("rate_hz", [1, 2.5, 4, 20])
def test_spikes_added_to_a_wave_buoys_record_change_nothing(rate_hz):
    path = BUOYS.parent / "wave-buoy" / "0002_FLT.csv"
    read_at, millimetres = np.loadtxt(path, delimiter=",", skiprows=12_000, max_rows=8000, usecols=(1, 4)).T
    time = np.arange(0, read_at[-1] - read_at[0], 1 / rate_hz)
    wave = np.interp(time, read_at - read_at[0], millimetres / 1000)
    random, spiked = np.random.default_rng(0), wave.copy()
    spiked[random.integers(len(time), size=20)] += random.choice([-1, 1], 20) * random.uniform(8, 20, 20) * wave.std()
    sound, found = (
        feed(SeastateStage(SeastateSettings(kind="seastate", step_s=60), Site()), time, {"channel": values})
        for values in (wave, spiked)
    )
    assert found["valid"].mean() > 0.8
    for column in ("valid", "greatest_height", "significant_height"):
        np.testing.assert_allclose(found[column], sound[column], rtol=0.02)
