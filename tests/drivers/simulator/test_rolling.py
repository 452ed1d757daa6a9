import math
from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.craft import Craft, Fins, Tank
from drivers.simulator.rolling import roll_of
from drivers.simulator.ship import Ship
from pipelines.signals import GRAVITY

SHIP = Ship(length_m=90.0, beam_m=15.0, draught_m=5.0, gm_m=1.5, roll_gyradius_m=6.0, roll_damping=0.05)
NATURAL = math.tau / SHIP.roll_period_s
TIME = np.arange(0, 900, 0.25)


def roll(craft, slope=0.0, lever=0.0, swing=0.0, speed=7.0):
    return roll_of(craft, 0.25, *np.broadcast_arrays(SHIP.gm_m, swing, slope, lever, speed, TIME)[:-1])


def response(craft, ratio, slope=0.01, speed=7.0):
    """The settled roll over the slope, as a complex number."""
    phase = ratio * NATURAL * TIME
    angles = roll(craft, slope * np.cos(phase), speed=speed)
    fit = np.linalg.lstsq(np.column_stack([np.cos(phase), -np.sin(phase)])[2400:], angles[2400:])[0]
    return complex(*fit) / slope


@pytest.mark.parametrize("ratio", [0.5, 1.0, 1.7])
def test_a_bare_hull_is_a_linear_oscillator(ratio):
    assert response(Craft(SHIP), ratio) == pytest.approx(1 / (1 - ratio**2 + 0.1j * ratio), rel=2e-3)


@pytest.mark.parametrize("bend", [-1.0, 1.5])
def test_a_steady_heel_lies_on_the_bent_curve(bend):
    lever = SHIP.gm_m * 0.3 * (1 + bend * 0.3**2)
    assert roll(Craft(SHIP, gz_bend=bend), lever=lever * np.minimum(TIME / 200, 1))[-1] == pytest.approx(0.3, rel=1e-4)


def test_quadratic_damping_matches_its_equivalent_linear_damping():
    amplitude = 0.05 * abs(response(Craft(SHIP, quadratic_damping=0.5), 1.0, slope=0.05))
    assert amplitude == pytest.approx(0.05 / (2 * (0.05 + 4 * 0.5 * amplitude / (3 * math.pi))), rel=0.01)


@pytest.mark.parametrize("speed", [0.0, 3.5, 7.0])
def test_fins_damp_with_the_square_of_the_speed(speed):
    added = 0.2 * (speed / 7) ** 2 / (1 + 0.5j * NATURAL)
    found = response(Craft(SHIP, stabiliser=Fins(0.2, 4.0, 0.5)), 1.0, speed=speed)
    assert found == pytest.approx(1 / (2j * (0.05 + added)), rel=5e-3)


def test_fins_lose_their_hold_beyond_their_capacity():
    craft = Craft(SHIP, stabiliser=Fins(0.3, capacity_deg=1.0))
    assert abs(response(craft, 1.0, slope=0.06)) > 3 * abs(response(craft, 1.0, slope=0.005))


def test_an_inclining_test_shows_the_tanks_free_surface():
    craft = Craft(SHIP, stabiliser=Tank(free_surface=0.25, depth_m=2.0))
    assert 0.02 / roll(craft, lever=0.02)[-1] == pytest.approx(0.75 * SHIP.gm_m, rel=1e-4)
    assert craft.gm_m == 0.75 * SHIP.gm_m


@pytest.mark.parametrize("depth_m", [-3.0, 0.0, 3.0])
def test_a_tuned_tank_splits_the_peak_as_two_coupled_oscillators_do(depth_m):
    gains = []
    for ratio in (0.75, 1.0, 1.25):
        coupling = 1 - (ratio * NATURAL) ** 2 * depth_m / GRAVITY
        matrix = [[1 - ratio**2 + 0.1j * ratio, -0.2 * coupling], [-coupling, 1 - ratio**2 + 0.2j * ratio]]
        found = response(Craft(SHIP, stabiliser=Tank(0.2, 1.0, 0.1, depth_m)), ratio)
        assert found == pytest.approx(np.linalg.solve(matrix, [1, -1])[0], rel=5e-3)
        gains.append(abs(found))
    assert gains[1] < min(gains[0], gains[2])


@pytest.mark.parametrize(("share", "ratio", "grows"), [(0.23, 2.0, True), (0.17, 2.0, False), (0.3, 2.5, False)])
def test_parametric_roll_needs_twice_the_frequency_and_a_swing_of_four_times_the_damping(share, ratio, grows):
    swing = share * SHIP.gm_m * np.cos(ratio * NATURAL * TIME)
    angles = np.abs(roll(Craft(replace(SHIP, roll_damping=0.05)), lever=1e-5 * (TIME < 3), swing=swing))
    assert (angles[-400:].max() > angles[400:800].max()) == grows
