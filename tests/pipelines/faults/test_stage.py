import numpy as np
import pytest

from pipelines.faults.stage import FaultsSettings, FaultsStage
from pipelines.stage import SetupError, Site
from tests.pipelines.faults.ship import BOW, STEP_S, readings
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts

TIME = np.arange(12_000) * STEP_S
START, END = 600, 1000
TABLE_2 = {
    "bow_accel": 0.01,
    "heave": 0.1,
    "pitch": np.radians(0.1),
    "wave": 0.1,
    "bow_gap": 0.1,
    "roll": np.radians(0.2),
}


def new_stage(**keys):
    return FaultsStage(FaultsSettings(kind="faults", bow_position_m=BOW, **keys), Site())


def with_fault(sensor, time=TIME, seed=0):
    channels = readings(time, seed)
    channels[sensor] += TABLE_2[sensor] * ((time >= START) & (time < END))
    return channels


@pytest.mark.parametrize(("sensor", "form"), [*((sensor, "hammerstein") for sensor in TABLE_2), ("roll", "volterra")])
def test_the_papers_six_faults(sensor, form):
    rows = feed(new_stage(form=form), TIME, with_fault(sensor))
    alarms = rows["time"][rows["alarm"] == 1]
    print(f"{sensor}: alarm after {alarms[0] - START:.0f} s, clear after {alarms[-1] - END:.0f} s")
    assert START < alarms[0] <= START + 60
    assert alarms[-1] < END + 150
    named = {"bow_accel"} if sensor == "bow_accel" else set(TABLE_2) - {"bow_accel"}
    for cell in rows["suspects"][(rows["time"] > START + 100) & (rows["time"] <= END)]:
        assert set(cell.split("|")) == named


@pytest.mark.parametrize("seed", range(2))
def test_sound_sensors_raise_no_alarm_and_the_start_leaves_no_offset(seed):
    rows = feed(new_stage(), TIME, readings(TIME, seed))
    np.testing.assert_array_equal(np.diff(rows["time"]), 1)
    assert not rows["alarm"].any()
    assert not rows["valid"][:290].any()
    assert "learning" in rows["reason"][200]
    assert rows["valid"][400:].all()
    assert abs(rows["r1"][400:].mean()) < 5e-4
    assert abs(rows["r2"][400:].mean()) < 5e-3


@pytest.mark.parametrize(("sensor", "seconds"), [("bow_accel", 0.9), ("pitch", 1.3), ("heave", 12), ("wave", 30)])
def test_a_gap_raises_no_alarm(sensor, seconds):
    channels = readings(TIME)
    channels[sensor][(TIME > 600) & (600 + seconds > TIME)] = np.nan
    rows = feed(new_stage(), TIME, channels)
    assert not rows["alarm"].any()
    assert not rows["valid"][(rows["time"] > 602) & (rows["time"] < 660)].any()
    assert rows["valid"][rows["time"] > 750].all()


def test_a_few_lost_samples_cost_nothing():
    channels = readings(TIME)
    channels["bow_accel"][np.arange(len(TIME)) % 610 > 606] = np.nan
    rows = feed(new_stage(), TIME, channels)
    assert rows["valid"][400:].all()
    assert not rows["alarm"].any()


@pytest.mark.parametrize("sensor", ["bow_accel", "roll"])
def test_an_alarm_outlasts_a_gap(sensor):
    time = TIME[(TIME < 700) | (TIME > 720)]
    rows = feed(new_stage(), time, with_fault(sensor, time))
    assert rows["alarm"][(rows["time"] > 660) & (rows["time"] <= END)].all()
    assert not rows["alarm"][-1]


def test_a_standing_fault_is_not_learnt():
    time = np.arange(30_000) * STEP_S
    channels = readings(time)
    channels["wave"] += 0.1 * (time > START)
    rows = feed(new_stage(), time, channels)
    assert rows["alarm"][rows["time"] > START + 60].all()


def test_sensors_may_differ_in_rate():
    channels = with_fault("heave")
    channels["wave"][np.arange(len(TIME)) % 5 > 0] = np.nan
    channels["heave"][::2] = np.nan
    rows = feed(new_stage(), TIME, channels)
    assert START < rows["time"][rows["alarm"] == 1][0] <= START + 60


def test_a_ship_at_rest_with_noiseless_sensors_raises_no_alarm():
    rows = feed(new_stage(), TIME[:6000], dict.fromkeys(TABLE_2, np.zeros(6000)))
    assert rows["valid"][-1]
    assert not rows["alarm"].any()


def test_other_sensors_are_learnt_afresh():
    stage, early, late = new_stage(), TIME[:5000], TIME[5000:]
    assert feed(stage, early, readings(early))["valid"][-1]
    channels = readings(late, seed=1)
    channels["bow_gap"] += 2
    rows = feed(stage, late, channels, provider="spare")
    assert (rows["valid"][0], rows["valid"][-1]) == (0, 1)
    assert not rows["alarm"].any()


def test_rows_do_not_depend_on_the_blocks():
    time = np.delete(TIME[:8000], np.s_[4500:4550])
    channels = with_fault("pitch", time)
    channels["wave"][1500:1510] = np.nan
    whole = feed(new_stage(), time + 1.7e9, channels)
    assert whole["alarm"].any()
    assert_same_rows(whole, feed(new_stage(), time + 1.7e9, channels, random_cuts(len(time))))


def test_the_bow_must_have_a_place():
    with pytest.raises(SetupError, match=r"bow_position_m.*length_m"):
        FaultsStage(FaultsSettings(kind="faults"), Site())
