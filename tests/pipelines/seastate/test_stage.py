import pickle

import numpy as np
import pytest

from drivers.simulator.sea import Sea
from drivers.simulator.ship import FEEDER
from pipelines.seastate.stage import SeastateSettings, SeastateStage
from pipelines.stage import SetupError, Site
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts
from tests.pipelines.sailing import between, sail

TIME = np.arange(12_100) / 10


def seastate(**settings):
    return SeastateStage(SeastateSettings(kind="seastate", **{"step_s": 60} | settings), Site())


def describe(values, time=TIME, cuts=None, **settings):
    return feed(seastate(**settings), time, {"channel": values}, cuts)


def swell(time=TIME, period=8.0):
    return np.sin(2 * np.pi * time / period)


@pytest.mark.parametrize("rate", [1, 2, 10, 400])
def test_a_regular_wave_on_a_drifting_level(rate):
    time = np.arange(610 * rate) / rate
    row = describe(swell(time, 8.3) + 5 + time / 1000, 1.7e9 + 40 + time)[-1]
    expected = {"significant_height": 8**0.5, "greatest_height": 2, "rms": 0.5**0.5, "peak_period": 8.3}
    expected |= {"zero_crossing_period": 8.3, "significant_rate": 2**0.5 * 2 * np.pi / 8.3, "valid": 1}
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("height", "period"), [(1.5, 6), (4, 9), (8, 14)])
def test_an_irregular_sea(height, period, seed):
    motion = sail(FEEDER, Sea(height, period, 135), 0.0, 1210, 10.0, seed)
    noise = np.random.default_rng(seed).normal(0, 0.01, len(motion))
    row, wave = describe(motion.wave + noise, channel="wave")[-1], motion.wave[:12_000]
    ups = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    assert row["significant_height"] == pytest.approx(4 * wave.std(), rel=0.01)
    assert row["greatest_height"] == pytest.approx(max(map(np.ptp, np.split(wave, ups)[1:-1])), rel=0.03)
    assert 1 <= row["zero_crossing_period"] / (np.diff(ups).mean() / 10) < 1.06  # the least waves are not counted
    assert row["peak_period"] == pytest.approx(period, rel=0.07)
    rate = describe(motion.heave)[-1]["significant_rate"]
    assert rate == pytest.approx(2 * motion.heave_rate[:12_000].std(), rel=0.01)


@pytest.mark.parametrize(
    ("channel", "height", "rate", "density"),
    [
        ("crane.heave", "significant_height_m", "significant_rate_m_s", "density_m2_hz"),
        ("mru.roll", "significant_height_deg", "significant_rate_deg_s", "density_deg2_hz"),
        ("gyro_x", "significant_height_deg_s", "significant_rate", "density_deg_s2_hz"),
        ("strain", "significant_height", "significant_rate", "density"),
    ],
)
def test_results_are_shown_in_the_channels_unit(channel, height, rate, density):
    stage = seastate(channel=channel)
    row = feed(stage, TIME, {"channel": swell() * (np.radians(1) if "deg" in height else 1)})[-1]
    shown = {column.label: row[column.name] * column.unit.per_si for column in stage.columns[:-2]}
    spectrum = stage.curves["spectrum"].columns
    assert [shown[height], shown[rate]] == pytest.approx([8**0.5, 2**0.5 * np.pi / 4], rel=0.01)
    assert np.trapezoid(spectrum[density], spectrum["frequency_hz"]) == pytest.approx(0.5, rel=0.01)


def test_a_direction_is_refused():
    with pytest.raises(SetupError, match="direction"):
        seastate(channel="compass.heading")


def test_valid_rows_need_five_minutes_and_recent_data():
    values = np.where((TIME > 500) & (TIME < 905), np.nan, swell())
    rows = describe(values, step_s=10)
    assert not between(rows, 0, 300)["valid"].any()
    assert between(rows, 310, 500)["valid"].all()
    assert {reason[:22] for reason in between(rows, 900, 1050)["reason"]} == {"too little recent data"}
    assert np.isnan(between(rows, 900, 1050)["significant_height"]).all()
    assert between(rows, 1060)["valid"].all()
    assert rows["record"][-1] == pytest.approx(795, abs=1)
    assert_same_rows(rows, describe(values, cuts=random_cuts(len(TIME), 200), step_s=10))


def test_a_short_gap_with_a_step_in_it_changes_little():
    rows = between(describe(np.where(abs(TIME - 600) < 5, np.nan, swell() + 3 * (TIME > 600)), step_s=10), 310)
    assert rows["valid"].all()
    np.testing.assert_allclose(rows["significant_height"], 8**0.5, rtol=0.01)
    np.testing.assert_allclose(rows["greatest_height"], 2, rtol=0.02)


def test_an_old_sea_leaves_the_window():
    rows = describe(swell() * np.where(TIME < 590, 3, 1), window_s=600)
    assert rows["greatest_height"][-1] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(("channel", "level", "noise"), [("heave", 0, 0), ("strain", 7.3, 0), ("heave", 1, 0.005)])
def test_a_calm_has_a_height_and_no_period(channel, level, noise):
    row = describe(np.random.default_rng(0).normal(level, noise, len(TIME)), channel=channel)[-1]
    assert row["valid"]
    assert row["significant_height"] < 0.02
    assert np.isnan([row["peak_period"], row["zero_crossing_period"]]).all()


def test_a_peak_too_slow_for_the_spectrum_is_unknown():
    row = describe(swell(period=150))[-1]
    assert np.isnan(row["peak_period"])
    assert row["zero_crossing_period"] == pytest.approx(150, rel=0.03)


@pytest.mark.parametrize(("every", "period", "reason"), [(20, 5.3, "sampled too slowly"), (1, 0.7, "vibration")])
def test_waves_that_the_samples_cannot_show_are_refused(every, period, reason):
    stage = seastate()
    row = feed(stage, TIME[::every], {"channel": swell(TIME[::every], period)})[-1]
    assert (row["valid"], stage.curves) == (0, {})
    assert row["reason"].startswith(reason)


def test_memory_is_bounded():
    stage, sizes = seastate(step_s=600), []
    for start in 1200 * np.arange(20):
        feed(stage, start + TIME[:12_000], {"channel": swell()[:12_000]})
        sizes.append(len(pickle.dumps(stage)))
    assert sizes[-1] < 1.1 * sizes[2]
