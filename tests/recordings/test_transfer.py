import numpy as np
import pytest
from scipy import signal

from tests.pipelines.feeding import feed
from tests.pipelines.transfer.test_stage import new_stage
from tests.recordings.test_decoding import RECORDINGS


@pytest.mark.parametrize(("step_s", "part"), [(1.0, slice(6000)), (0.775, slice(6000, None))])
def test_a_semi_submersibles_main_resonance_is_its_peak_and_never_the_hump_beside_it(step_s, part):
    """The record states no rate. The peak, at the edge of the waves' band, has a gain of 1.2, and the hump 0.25."""
    wave, heave = np.loadtxt(RECORDINGS / "semisub/Data01.csv", delimiter=",", skiprows=1).T
    hertz, cross = signal.csd(wave, heave, 1 / step_s, nperseg=512)
    power = signal.welch(wave, 1 / step_s, nperseg=512)[1]
    peak_hz = hertz[np.argmax(np.abs(cross) / power * (power > 0.004 * power.max()))]
    time = np.arange(len(wave[part])) * step_s
    rows = feed(new_stage(), time, {"input": wave[part], "output": heave[part]})
    found = rows["resonance"][rows["time"] > 1800]
    named = found[np.isfinite(found)]
    print(f"peak {peak_hz:.4f} Hz; {named.min():.4f} to {named.max():.4f} Hz in {len(named) / len(found):.0%} of rows")
    assert len(named) > len(found) / 2
    assert not (np.abs(rows["resonance"] / peak_hz - 1) > 0.12).any()
    assert np.ptp(named) < 0.06 * peak_hz
