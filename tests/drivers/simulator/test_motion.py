import math
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import cumulative_simpson
from scipy.spatial.transform import Rotation

from drivers.simulator.motion import Motion, Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import BOXSHIP, FEEDER, PLATFORM, TRAWLER
from drivers.simulator.synthesis import Sinusoids
from pipelines.signals import GRAVITY

SEA = Sea(height_m=3.0, peak_period_s=9.0, direction_deg=120.0)
STEP_S = 0.02


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def derivative(values):
    """Of fourth order, for all samples but the first two and the last two."""
    return (values[:-4] - 8 * values[1:-3] + 8 * values[3:-1] - values[4:]) / (12 * STEP_S)


def integral(values):
    return cumulative_simpson(values, dx=STEP_S, axis=0, initial=0)


def attitude(motion):
    return Rotation.from_euler("ZYX", np.column_stack([motion.heading, motion.pitch, motion.roll]))


def spectrum(values, rate_hz):
    hertz, power = signal.welch(values, rate_hz, "blackmanharris", nperseg=round(600 * rate_hz), detrend=False)
    return math.tau * hertz, power


def manoeuvre(steps):
    """A minute in which every setting changes twice, each 20 s of it cut into these steps."""
    seaway = Seaway(FEEDER, SEA, speed_m_s=5.0, course_deg=350.0, seed=3)
    parts = []
    for settings in (2.23, 0.0, 1.0), (1.2, 0.03, 1.8), (1.6, -0.02, 0.5):
        seaway.gm_m, seaway.turn_rate, seaway.sea_scale = settings
        parts += [seaway.advance(step) for step in steps]
    return Motion.join(parts)


@pytest.fixture(scope="module")
def motion():
    return manoeuvre([20.0])


def test_the_sea_has_its_height_and_period():
    wave = Seaway(FEEDER, SEA, rate_hz=2.0).advance(7200).wave
    frequency, power = spectrum(wave, 2.0)
    assert 4 * wave.std() == pytest.approx(SEA.height_m, rel=0.03)
    assert math.tau / np.average(frequency, weights=power**4) == pytest.approx(SEA.peak_period_s, rel=0.04)


def test_the_sea_does_not_repeat():
    wave = Seaway(FEEDER, SEA, rate_hz=2.0).advance(14400).wave
    opening, rest = wave[:3600], wave[200:]
    assert np.abs(signal.correlate(rest, opening, "valid")).max() < 0.5 * (opening @ opening)


def test_sea_scale_multiplies_the_motion():
    plain, scaled = (Seaway(FEEDER, SEA, rate_hz=2.0) for _ in range(2))
    scaled.sea_scale = 2.0
    before, after = (seaway.advance(400)[-100:] for seaway in (plain, scaled))
    for name in ("wave", "heave", "roll"):
        np.testing.assert_allclose(getattr(after, name), 2 * getattr(before, name), atol=1e-4)


@pytest.mark.parametrize("ship", [FEEDER, TRAWLER, BOXSHIP, PLATFORM])
def test_she_rides_a_very_long_wave(ship):
    waves = Sea(1.0, 300.0, 135.0).waves(seed=0)
    response = ship.response(waves, 0.0)
    peak = np.abs(waves.elevation).argmax()
    # Ahead and to starboard the surface is this much higher per metre.
    ahead, abeam = (-1j * waves.wavenumber * waves.elevation * part for part in (waves.forward, waves.starboard))
    assert response.pitch[peak] == pytest.approx(ahead[peak], rel=0.05)
    assert response.slope[peak] == pytest.approx(-abeam[peak], rel=0.05)


@pytest.mark.parametrize(("direction_deg", "sign"), [(90.0, 1), (270.0, -1)])
def test_a_beam_swell_lifts_the_weather_side_first_and_a_crest_carries_her_away(direction_deg, sign):
    motion = Seaway(TRAWLER, Sea(2.0, 18.0, direction_deg), rate_hz=2.0).advance(1200)
    assert np.corrcoef(motion.wave, motion.heave)[0, 1] > 0.95
    assert sign * np.corrcoef(motion.heave_rate, motion.roll)[0, 1] < -0.3
    assert sign * np.corrcoef(motion.wave, np.gradient(motion.sway))[0, 1] < -0.8


def test_roll_period_matches_gm_and_follows_a_change():
    seaway = Seaway(replace(FEEDER, roll_damping=0.02), Sea(2.0, 12.0, 90.0), rate_hz=2.0)
    for gm_m in (2.23, 1.2):
        seaway.gm_m = gm_m
        seaway.advance(200)
        frequency, power = spectrum(seaway.advance(3600).roll, 2.0)
        natural = math.sqrt(GRAVITY * gm_m) / FEEDER.roll_gyradius_m
        assert np.average(frequency, weights=power**2) == pytest.approx(natural, rel=0.02)


def test_roll_starts_settled_and_does_not_depend_on_the_rate():
    coarse, fine = (Seaway(FEEDER, SEA, rate_hz=rate).advance(60).roll for rate in (5.0, 50.0))
    assert rms(coarse - fine[::10]) < 1e-4 * rms(fine)
    starts = [Seaway(FEEDER, SEA, rate_hz=1.0, seed=seed).advance(1).roll[0] for seed in range(8)]
    assert rms(starts) > 0.3 * rms(fine)


def test_displacements_have_no_slow_part_even_in_a_following_sea():
    motion = Seaway(TRAWLER, Sea(3.0, 7.0, 20.0), speed_m_s=7.0, rate_hz=2.0).advance(1800)

    def slow_share(values):
        frequency, power = spectrum(values, 2.0)
        return power[frequency < 0.21].sum() / power.sum()

    assert slow_share(motion.wave) > 0.01
    assert max(map(slow_share, (motion.surge, motion.sway, motion.heave))) < 1e-6


def test_integrated_rates_give_the_attitude(motion):
    turned = integral(motion.rates)
    steps = np.diff(turned, axis=0)
    coning = np.cross(motion.rates[:-1], motion.rates[1:]) * STEP_S**2 / 12
    truth = attitude(motion)
    found = truth[0]
    for step in Rotation.from_rotvec(steps + coning):
        found = found * step
    assert (found.inv() * truth[-1]).magnitude() < 1e-5 * rms(motion.roll)


@pytest.mark.parametrize("position_m", [(0.0, 0.0, 0.0), (30.0, -5.0, -8.0)])
def test_integrated_force_gives_the_path(motion, position_m):
    along = np.exp(1j * motion.course)  # north + i east
    level = integral(5.0 * along) + (motion.surge + 1j * motion.sway) * along
    path = np.column_stack([level.real, level.imag, -motion.heave]) + attitude(motion).apply(position_m)
    accel = attitude(motion).apply(motion.at(position_m)[0]) + np.array([0, 0, GRAVITY])
    found = path[2] + integral(derivative(path)[0] + integral(accel[2:]))
    assert np.abs(found - path[2:]).max() < 1e-3 * rms(motion.heave)


def test_rise_and_the_rates_agree_with_the_path(motion):
    position_m = (38.0, 4.0, -5.0)
    rise, accel = motion.rise(position_m)
    np.testing.assert_allclose(rise, motion.heave - attitude(motion).apply(position_m)[:, 2] - 5.0, atol=1e-12)
    assert rms(derivative(derivative(rise)) - accel[4:-4]) < 1e-4 * rms(accel)
    assert rms(derivative(motion.heave) - motion.heave_rate[2:-2]) < 1e-4 * rms(motion.heave_rate)


def test_a_steady_turn_in_a_calm_pushes_towards_its_centre():
    seaway = Seaway(FEEDER, replace(SEA, height_m=0.0), speed_m_s=6.0, rate_hz=2.0)
    seaway.turn_rate = 0.02
    force, rates = seaway.advance(60).at((0.0, 0.0, 0.0))
    np.testing.assert_allclose(force[-1], [0, 6.0 * 0.02, -GRAVITY], atol=1e-9)
    np.testing.assert_allclose(rates[-1], [0, 0, 0.02], atol=1e-9)


def test_the_record_does_not_depend_on_the_steps(motion):
    cut = manoeuvre([0.0, 0.007, 0.013, 4.98, *[0.1] * 30, 12.0])
    for field in fields(Motion):
        np.testing.assert_allclose(getattr(cut, field.name), getattr(motion, field.name), atol=1e-11)


def test_sinusoids_are_exact_after_a_month():
    phasors, frequency, first = np.array([[1 + 2j, 0.5j]]), np.array([0.61, -1.3]), 30 * 86400 * 50 + 17
    expected = (phasors[0] @ np.exp(1j * np.outer(frequency, np.arange(first, first + 600) / 50))).real
    np.testing.assert_allclose(Sinusoids(phasors, frequency, 50.0).samples(first, 600)[0, 0], expected, atol=1e-7)


def test_impossible_requests_are_refused():
    seaway = Seaway(FEEDER, SEA)
    with pytest.raises(ValueError, match="cannot advance"):
        seaway.advance(-1)
    seaway.gm_m = 0.0
    with pytest.raises(ValueError, match="positive GM"):
        seaway.advance(1)
    with pytest.raises(ValueError, match="positive"):
        replace(FEEDER, beam_m=0.0)
    with pytest.raises(ValueError, match="positive period"):
        replace(SEA, peak_period_s=0.0)
