"""RMS error of roll and pitch over the last 10 of 20 minutes, from an IMU alone, at 10 Hz at the centre of gravity; the
mean of four seeds. Keelwatch has its defaults. Each peer has the IMU's noise figures where it takes them, and for each
case the best of a search against the truth: VQF's time constant and bias estimation, and smsfusion's position variance.
The peers are given each step's mean rate, since half a sample of lag would otherwise be most of their error. The
container ship rolls by only 0.01°, so that case is a ship at rest, for which VQF has a mode of its own."""

from itertools import product
from statistics import fmean

import numpy as np
import smsfusion
from scipy.spatial.transform import Rotation
from vqf import VQF

from benchmarks.accuracy.running import IMU_RATE_HZ, SETTLED_S, VOYAGES, Voyage, rms
from benchmarks.result import Comparison
from pipelines.signals import GRAVITY, IMU_GRADES, Floats

_CASES = VOYAGES | {"Feeder, 150° turn at 10 kn": VOYAGES["Feeder, 4 m bow sea"]._replace(turn_deg_s=1.0)}
_VQF_TIME_CONSTANTS_S = (1, 2, 3, 5, 8, 12, 20, 30, 50, 80)
_VQF_BIAS_DEVIATIONS_DEG_S = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_VRU_POSITION_VARIANCES_M2 = (30, 10, 3, 1, 0.3, 0.1, 0.01, 1e-3, 1e-4)


def _error_deg(voyage: Voyage, roll: Floats, pitch: Floats) -> float:
    motion = voyage.sail()[0]
    return float(np.degrees(rms(np.array([roll - motion.roll, pitch - motion.pitch])[:, motion.time > SETTLED_S])))


def _step_means(rate: Floats) -> Floats:
    """Over the step before each sample, and the step after the last."""
    return np.vstack([rate[0], (rate[:-1] + rate[1:]) / 2, rate[-1]])


def _vqf(voyage: Voyage, time_constant_s: float, bias_deviation: float, at_rest: bool) -> float:
    _, force, rate = voyage.sail()
    peer = VQF(1 / IMU_RATE_HZ, tauAcc=time_constant_s, biasSigmaMotion=bias_deviation, restBiasEstEnabled=at_rest)
    z_up = np.array([1.0, -1.0, -1.0])
    turns = Rotation.from_quat(
        peer.updateBatch(_step_means(rate)[:-1] * z_up, force * z_up)["quat6D"], scalar_first=True
    )
    _, pitch, roll = turns.as_euler("ZYX").T
    return _error_deg(voyage, roll, -pitch)


def _vru(voyage: Voyage, position_variance: float) -> float:
    _, force, rate = voyage.sail()
    noise = IMU_GRADES[voyage.grade]
    peer = smsfusion.VRU(
        IMU_RATE_HZ,
        P0_prior=np.diag(np.repeat([1.0, 1.0, 0.1, noise.gyro_bias], 3) ** 2),
        err_acc={"N": noise.accel_noise, "B": noise.accel_instability, "tau_cb": 50.0},
        err_gyro={"N": noise.gyro_noise, "B": noise.gyro_instability, "tau_cb": 50.0},
        g=GRAVITY,
    )
    variances = np.full(3, position_variance)
    samples = zip(force, _step_means(rate)[1:], strict=True)  # it integrates after it reports
    roll, pitch, _ = np.array([peer.update(f, w, pos_var=variances).euler() for f, w in samples]).T
    return _error_deg(voyage, roll, pitch)


def _best_vru(voyages: list[Voyage]) -> float:
    """It is slow, so the search stops when the error rises."""
    best = np.inf
    for variance in _VRU_POSITION_VARIANCES_M2:
        if (error := fmean(_vru(voyage, variance) for voyage in voyages)) > best:
            break
        best = error
    return best


def _ours(voyage: Voyage) -> float:
    rows = voyage.run("attitude")
    return _error_deg(voyage, rows["roll"], rows["pitch"])


def _errors(case: Voyage) -> list[float]:
    voyages = [case._replace(seed=seed) for seed in range(4)]
    vqf_settings = product(_VQF_TIME_CONSTANTS_S, _VQF_BIAS_DEVIATIONS_DEG_S, (False, True))
    return [
        fmean(map(_ours, voyages)),
        min(fmean(_vqf(voyage, *settings) for voyage in voyages) for settings in vqf_settings),
        _best_vru(voyages),
    ]


def compare() -> Comparison:
    errors = {name: _errors(voyage) for name, voyage in _CASES.items()}
    return Comparison("Attitude", "RMS error, degrees", ["Keelwatch", "VQF", "smsfusion VRU"], errors)
