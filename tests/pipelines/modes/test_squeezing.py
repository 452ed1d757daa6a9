import numpy as np
import pytest

from pipelines.modes.squeezing import extract, restore, squeeze
from tests.pipelines.modes import reference

LINES = np.arange(300)
TWO_PEAKS = 1 / (1 + ((LINES - 80) / 8) ** 2) + 0.05 / (1 + ((LINES - 210) / 8) ** 2)


@pytest.mark.parametrize("reach", [1, 7, 25, 200])
@pytest.mark.parametrize("power", [1.0, 12.5, 50.0])
def test_squeezing_equals_its_plain_form(reach, power):
    amplitude = np.random.default_rng(reach).uniform(0.01, 1, 120)
    np.testing.assert_allclose(squeeze(amplitude, reach, power, 0.0, 5), reference.squeeze(amplitude, reach, power, 5))


@pytest.mark.parametrize("scale", [1e-305, 1e300])
def test_squeezing_does_not_depend_on_scale(scale):
    np.testing.assert_allclose(squeeze(scale * TWO_PEAKS, 16, 50.0, 0.0, 5), reference.squeeze(TWO_PEAKS, 16, 50, 5))


def test_a_silent_spectrum_has_no_peak():
    silence = np.zeros(50)
    places = squeeze(silence, 5, 50.0, 1e-6, 50)
    assert np.isfinite(places).all()
    assert not len(extract(restore(silence, places, 0.01), places, 5.0, 5.0))


def test_lines_gather_at_a_strong_peak_and_at_a_weak_one():
    places = squeeze(TWO_PEAKS, 16, 50.0, 1e-6, 50)
    np.testing.assert_allclose(places[40:120], 80, atol=0.1)
    np.testing.assert_allclose(places[190:260], 210, atol=0.2)


def test_the_ends_and_the_edges_of_clusters_become_zero():
    places = np.array([1, 1, 1, 1, 5, 5, 5.0])
    assert list(restore(np.arange(1.0, 8), places, 0.01)) == [0, 2, 3, 0, 0, 6, 0]


def test_extraction_finds_the_peaks_own_lines():
    places = squeeze(TWO_PEAKS, 16, 50.0, 1e-6, 50)
    assert list(extract(restore(TWO_PEAKS, places, 0.01), places, 16.0, 16.0)) == [80, 210]


def test_a_line_that_moved_far_is_no_peak():
    restored, places = np.array([0, 9, 1, 1, 1, 1, 0.0]), np.full(7, 5.0)
    assert list(extract(restored, places, 1.0, 5.0)) == [1]
    assert list(extract(restored, places, 1.0, 3.0)) == []
