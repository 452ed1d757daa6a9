import numpy as np
import pytest

from pipelines.faults.residuals import SENSORS, Residuals
from pipelines.faults.signatures import SIGNATURES, Trace, suspects
from tests.pipelines.faults.ship import BOW, STEP_S, exact_readings

TIME = np.arange(3000) * STEP_S


def residuals(readings, form="hammerstein", bow=BOW):
    _, first, second = Residuals(bow, STEP_S, form).push(TIME, np.column_stack([readings[name] for name in SENSORS]))
    return first.sum(axis=1), second.sum(axis=1)


@pytest.mark.parametrize("bow", [BOW, (40.0, 3.0, -8.0)])
@pytest.mark.parametrize(("form", "limit"), [("hammerstein", 1e-6), ("volterra", 2e-4)])
def test_both_vanish_on_consistent_readings(form, limit, bow):
    assert np.abs(residuals(exact_readings(TIME, bow), form, bow)).max() < limit


def test_the_volterra_form_carries_the_cubic_term():
    readings = exact_readings(TIME, roll_deg=12)
    _, volterra = residuals(readings, "volterra")
    _, linear = residuals(readings | {"roll": np.arcsin(readings["roll"])})
    assert np.std(volterra) < 0.03 * np.std(linear)


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_step_leaves_the_traces_of_the_signature_table(sensor):
    readings = exact_readings(TIME)
    readings[sensor] = readings[sensor] + 0.02 * (TIME >= 50)
    traces = [
        Trace.STRONG if abs(r[-1000:].mean()) > 0.01 else Trace.WEAK if np.abs(r).max() > 1e-4 else Trace.NONE
        for r in residuals(readings)
    ]
    assert tuple(traces) == SIGNATURES[sensor]


def test_only_the_accelerometer_can_be_isolated():
    assert suspects((False, False)) == []
    assert suspects((True, False)) == ["bow_accel"]
    assert set(suspects((False, True))) == set(SENSORS) - {"bow_accel"}
    assert set(suspects((True, True))) == set(SENSORS)
