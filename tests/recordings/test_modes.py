"""A bridge hanger's tension, and a tower's close modes."""

from pathlib import Path

import numpy as np
import pytest

from tests.pipelines.modes.vibration import run, watch

RECORDINGS = Path(__file__).parents[3] / "shared" / "recordings"
HANGER = {"cable_length_m": 177.168, "cable_mass_kg_m": 59.06}
TOWER_HZ = np.array([1.23, 1.285, 1.453, 3.86, 4.26])


def columns(name):
    return np.loadtxt(RECORDINGS / name, delimiter=",", skiprows=1).T


@pytest.mark.parametrize("given", [None, [0.4, 1.2, 1.6, 2.0, 2.4, 2.8]], ids=["found", "named"])
def test_the_hangers_tension_holds_and_nothing_is_alerted(given):
    rows, alerts = watch(columns("hanger/longitudinal.csv"), frequencies_hz=given, **HANGER)
    rows = rows[(rows["valid"] == 1) & np.isfinite(rows["tension"])]
    low, high = rows["tension"].min(), rows["tension"].max()
    print(f"from {rows['time'][0]:.0f} s: {low:.3g} to {high:.3g} N, deviation {np.median(rows['tension_std']):.2g} N")
    assert 1.13e6 < low < high < 1.29e6
    assert len(np.unique(rows["time"][rows["time"] > 900] // 60)) >= 38
    assert alerts == []


@pytest.mark.parametrize("sensor", [3, 6, 8])
def test_a_track_between_the_towers_two_lowest_modes_has_a_deviation_that_reaches_one(sensor):
    rows = run(columns("tower/setup2.csv")[[0, sensor]])
    rows = rows[(rows["valid"] == 1) & (rows["frequency"] < 1.35)]
    errors = np.abs(rows["frequency"][:, None] - TOWER_HZ).min(axis=1) / rows["frequency_std"]
    assert len(rows) > 25
    assert np.mean(errors > 3) < 0.06
