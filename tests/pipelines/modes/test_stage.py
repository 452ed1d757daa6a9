import numpy as np
import pytest
from pydantic import ValidationError

from pipelines.modes.settings import ModesSettings
from pipelines.modes.stage import ModesStage
from pipelines.stage import Site
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts
from tests.pipelines.modes.vibration import ambient, last_medians

RATE = 50
TIME = np.arange(100 * RATE) / RATE
GIVEN = {"frequencies_hz": [2.0, 5.5]}


def track(time, signal, cuts=None, channel="deck", **keys):
    stage = ModesStage(ModesSettings(kind="modes", channel=channel, **keys), Site())
    return feed(stage, time, {"channel": signal}, cuts)


def noise(time, deviation=0.1, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, len(time))


def two_tones(time):
    return 9.8 + 2 * np.sin(2 * np.pi * 2.1 * time) + 0.5 * np.sin(2 * np.pi * 5.3 * time) + noise(time)


def two_modes(seconds=200):
    return ambient([2.1, 5.3], seconds, sizes=[2, 0.5])


def assert_two_tones(rows, within=0.005):
    for number, frequency, amplitude in ((1, 2.1, 2), (2, 5.3, 0.5)):
        mode = rows[rows["mode"] == number]
        assert len(mode) >= 3
        assert mode["valid"].all()
        np.testing.assert_allclose(mode["frequency"], frequency, rtol=within)
        np.testing.assert_allclose(mode["amplitude"], amplitude, rtol=0.1)


@pytest.mark.parametrize(
    ("deviation", "keys", "frequency_limit", "amplitude_limit"),
    [(0.25, {}, 0.009, 0.05), (4, {}, 0.028, 0.25), (0.25, {"refine": False, "kalman": True}, 0.035, 0.07)],
)
def test_the_papers_three_components(deviation, keys, frequency_limit, amplitude_limit):
    def amplitudes(t):
        return np.array([np.full(len(t), 3), 4 * np.exp(-0.05 * t), np.where(t % 20 < 10, 3, 1.5)])

    t = TIME[: 40 * RATE]
    phases = np.pi * np.array([2 * t + 2 / np.pi * np.sin(np.pi * t / 4), 5 * t - 0.005 * t**2, 8 * t])
    signal = (amplitudes(t) * np.cos(phases)).sum(axis=0) + noise(t, deviation)
    rows = track(t, signal, frequencies_hz=[1, 2.5, 4], search_hz=0.5, frame_s=4, step_s=0.2, **keys)

    rows = rows.reshape(-1, 3).T
    t = rows["time"][0]
    np.testing.assert_allclose(t, 1.99 + 0.2 * np.arange(181))
    frequencies = np.array([1 + np.cos(np.pi * t / 4) / 4, 2.5 - 0.005 * t, np.full(len(t), 4)])
    frequency_error = np.abs(rows["frequency"] / frequencies - 1).mean()
    amplitude_error = np.abs(rows["amplitude"] / amplitudes(t) - 1).mean()
    print(f"mean error: frequency {frequency_error:.1%}, amplitude {amplitude_error:.1%}")
    assert deviation > 1 or rows["excited"].mean() > 0.9
    assert frequency_error < frequency_limit
    assert amplitude_error < amplitude_limit


def test_rough_frequencies_are_enough():
    rows = track(TIME, two_tones(TIME), **GIVEN)
    assert_two_tones(rows)
    assert np.diff(rows["time"]).max() <= 5


def test_modes_are_found_with_only_a_channel_given():
    rows = track(*two_modes())
    assert rows["reason"][0] == "looking for modes"
    assert np.nanmax(rows["mode"]) == 2
    assert last_medians(rows, 100) == pytest.approx([2.1, 5.3], rel=0.005)


@pytest.mark.parametrize("frame_s", [None, 30, 60])
def test_time_does_not_run_back_when_the_search_ends(frame_s):
    rows = track(*two_modes(), frame_s=frame_s, step_s=10)
    assert rows["valid"].any()
    assert (np.diff(rows["time"]) >= 0).all()


def test_frames_that_do_not_overlap_stand_alone():
    keys = {"frame_s": 4, "step_s": 20, **GIVEN}
    assert_same_rows(track(TIME, two_tones(TIME), **keys), track(TIME, two_tones(TIME), kalman=True, **keys))


@pytest.mark.parametrize("keys", [{}, GIVEN], ids=["searching", "given"])
def test_a_silent_constant_or_drifting_channel_has_no_mode(keys):
    time = TIME[:2500]
    for signal in (0 * time, 0.01 * time, *(np.full(2500, level) for level in noise(time[:8], 10))):
        rows = track(time, signal, step_s=4, **keys)
        assert len(rows)
        assert not rows["valid"].any()
        assert all(rows["reason"])


@pytest.mark.parametrize("colour", [np.asarray, np.cumsum], ids=["white", "red"])
def test_noise_is_seldom_taken_for_a_mode(colour):
    time = np.arange(1500 * RATE) / RATE
    assert set(track(time, colour(noise(time)))["reason"]) == {"looking for modes"}
    assert track(time, colour(noise(time)), **GIVEN)["valid"].mean() < 0.03


def test_a_mode_that_dies_away_is_not_excited():
    signal = np.sin(2 * np.pi * 2.1 * TIME) * (TIME < 40) + noise(TIME)
    rows = track(TIME, signal, frequencies_hz=[2])
    assert rows["excited"][rows["time"] < 35].all()
    assert rows["excited"][rows["time"] > 46].mean() < 0.1


def test_no_frame_spans_a_gap():
    time = TIME[(TIME < 40) | (TIME >= 43.3)]
    rows = track(time, two_tones(time), frame_s=10, **GIVEN)
    assert not ((rows["time"] > 35) & (rows["time"] < 48.2)).any()
    assert_two_tones(rows[rows["time"] > 40])


def test_single_lost_samples_are_filled_in():
    time = np.delete(TIME, np.arange(150, len(TIME), 170))
    rows = track(time, two_tones(time), **GIVEN)
    assert len(rows) == len(track(TIME, two_tones(TIME), **GIVEN))
    assert_two_tones(rows)


def test_uneven_stamps_do_not_smear_even_samples():
    stamps = np.sort(TIME + np.random.default_rng(1).uniform(0, 0.05, len(TIME)))
    assert_two_tones(track(stamps, two_tones(TIME), **GIVEN), within=0.01)


@pytest.mark.parametrize("keys", [{}, GIVEN], ids=["searching", "given"])
def test_rows_do_not_depend_on_the_blocks(keys):
    time = 1.7e9 + np.delete(TIME, np.r_[700, 701, 3900:4000])
    signal = two_tones(time - 1.7e9) + np.interp(time - 1.7e9, *ambient([9.0], 100))
    whole = track(time, signal, **keys)
    assert whole["valid"].any()
    assert_same_rows(whole, track(time, signal, random_cuts(len(time)), **keys))


def test_a_cables_tension_is_on_every_row():
    fundamental = np.sqrt(2.5e6 / 40) / (2 * 100)
    signal = sum(np.sin(2 * np.pi * n * fundamental * TIME + n) for n in (1, 2, 3)) + noise(TIME)
    rows = track(TIME, signal, frequencies_hz=[1.2, 2.45, 3.7], cable_length_m=100, cable_mass_kg_m=40)
    assert len(rows)
    np.testing.assert_allclose(rows["tension"], 2.5e6, rtol=0.005)


def test_the_amplitude_of_an_angle_is_in_degrees():
    assert_two_tones(track(TIME, np.radians(two_tones(TIME)), channel="mru.roll", **GIVEN))


@pytest.mark.parametrize(
    ("keys", "key"), [({"frequencies_hz": [30]}, "frequencies_hz"), ({"frame_s": 0.5, **GIVEN}, "frame_s")]
)
def test_settings_that_the_rate_rules_out_are_named_in_the_rows(keys, key):
    rows = track(TIME, two_tones(TIME), **keys)
    assert len(rows)
    assert all(reason.startswith(key) for reason in rows["reason"])


@pytest.mark.parametrize(("keys", "words"), [({"cable_length_m": 9}, "both"), ({"frequencies_hz": [1, 1]}, "twice")])
def test_settings_that_contradict_each_other_are_refused(keys, words):
    with pytest.raises(ValidationError, match=words):
        ModesSettings(kind="modes", channel="deck", **keys)
