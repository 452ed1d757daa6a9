"""A spike never becomes a wave, and a steep or a rogue wave keeps its crest."""

import numpy as np
import pytest

from pipelines.seastate.despiking import Despiker
from pipelines.seastate.stage import SeastateSettings, SeastateStage
from pipelines.signals import GRAVITY, Series
from pipelines.stage import Site
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts

HEIGHT_M = 7.0


def storm(rate_hz, seed, crest_m=None, period_s=10.0):
    """Sharp crests and flat troughs, to Stokes' third order. With `crest_m`, a focused group rises to that at 700 s."""
    random, count = np.random.default_rng(seed), 1300 * 20
    hertz = np.fft.rfftfreq(count, 0.05)[1:]
    power = hertz**-5 * np.exp(-1.25 / (hertz * period_s) ** 4) * (hertz * period_s < 6)
    power *= 3.3 ** np.exp(-(((hertz * period_s - 1) / 0.08) ** 2) / 2)
    power /= power.sum()
    amplitudes = np.sqrt(2 * power) * HEIGHT_M / 4 * np.exp(2j * np.pi * random.random(len(hertz)))
    linear = np.fft.ifft(np.r_[0, amplitudes], count) * count
    if crest_m:
        at = 700 * 20 + random.integers(20)
        linear += np.roll(np.fft.ifft(np.r_[0, power], count) * count, at) * (crest_m - linear[at].real)
    wavenumber = (1.15 * 2 * np.pi / period_s) ** 2 / GRAVITY
    wave = (linear + wavenumber / 2 * linear**2 + 3 / 8 * wavenumber**2 * linear**3).real[:: round(20 / rate_hz)]
    return np.arange(len(wave)) / rate_hz, wave + random.normal(0, 0.03, len(wave))


def describe(time, values, cuts=None):
    return feed(SeastateStage(SeastateSettings(kind="seastate", step_s=300), Site()), time, {"channel": values}, cuts)


def assert_same_sea(found, sound):
    assert found["valid"][-3:].all()
    for column in ("greatest_height", "significant_height", "zero_crossing_period", "significant_rate"):
        np.testing.assert_allclose(found[column], sound[column], rtol=0.02, err_msg=column)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("rate_hz", "length", "heights"),
    [(1, 1, 1.5), (1, 2, 5), (2, 1, 0.5), (2, 2, 1), (2.5, 1, 3), (2.5, 3, 3), (4, 1, 0.5), (20, 1, 3), (20, 6, 1)],
)
def test_spikes_change_nothing(rate_hz, length, heights, seed):
    time, wave = storm(rate_hz, seed)
    random, spiked = np.random.default_rng(seed), wave.copy()
    for start in np.searchsorted(time, 160 * np.arange(7) + random.uniform(50, 150, 7)):
        spiked[start : start + length] += random.choice([-1, 1]) * heights * HEIGHT_M
    assert_same_sea(describe(time, spiked), describe(time, wave))


@pytest.mark.parametrize("apart", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("second_m", [21, 10, -21])
def test_two_spikes_close_together_change_nothing(apart, second_m):
    time, wave = storm(2.5, 0)
    spiked = wave.copy()
    spiked[[500, 500 + apart]] += 21, second_m
    assert_same_sea(describe(time, spiked), describe(time, wave))


@pytest.mark.parametrize("place", [0, 1, 2, 1497, 1498, 1499, 1550, 1551, 1552])
def test_a_spike_at_the_start_or_beside_a_gap_changes_nothing(place):
    time, wave = storm(2.5, 0)
    wave[1500:1550] = np.nan
    assert_same_sea(describe(time, np.where(np.arange(len(wave)) == place, 27.0, wave)), describe(time, wave))


@pytest.mark.parametrize("rate_hz", [1, 2, 2.5, 4])
@pytest.mark.parametrize("period_s", [9, 14])
def test_a_rogue_wave_keeps_its_crest(rate_hz, period_s):
    for seed in range(10):
        time, wave = storm(rate_hz, seed, 1.5 * HEIGHT_M, period_s)
        sound = Despiker(2.5).push(Series(time, wave))
        changed = np.interp(time, sound.time, sound.value) != wave
        assert not changed[np.abs(time - 700) < 20].any()
        assert changed[(time > 30) & (time < 1290)].mean() < 0.002


@pytest.mark.parametrize("rate_hz", [1, 2.5, 5])
@pytest.mark.parametrize("shape", ["corner", "wall"])
def test_a_breaking_wave_in_a_smooth_swell_is_kept(rate_hz, shape):
    time = np.arange(0, 600, 1 / rate_hz)
    phase = (time - 300) / 5
    corner = 9 * np.clip(1 - np.abs(phase), 0, 1) ** 2  # the two parabolas of Stokes' highest wave
    wave = 0.3 * np.sin(time / 2) + corner * (1 if shape == "corner" else phase >= 0)
    assert Despiker(2.5).push(Series(time, wave)).value.max() == wave.max()


def test_blocks_change_nothing():
    time, wave = storm(2.5, 0)
    wave[[0, 500, 501, 900, 1499]], wave[1500:1550] = 27.0, np.nan
    cuts = [*range(495, 510), *range(1495, 1555), *random_cuts(len(time), 300)]
    assert_same_rows(describe(time, wave), describe(time, wave, cuts))
