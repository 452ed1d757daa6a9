import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import cumulative_simpson
from scipy.spatial.transform import Rotation

from drivers.simulator.craft import Autopilot, Craft
from drivers.simulator.fleet import parametric_passage, random_craft, random_passage, steady
from drivers.simulator.motion import Seaway
from drivers.simulator.passage import GmLoss, Leg, Passage
from drivers.simulator.sea import Sea
from drivers.simulator.ship import FEEDER
from drivers.simulator.wavefield import WaveSystem
from pipelines.signals import GRAVITY

BARE = Craft(FEEDER)


def sail(craft, legs, rate_hz=2.0, **keys):
    passage = Passage(craft, legs, **keys)
    return passage.motion(passage.times(rate_hz))


def mean_frequency(values, rate_hz=2.0):
    hertz, power = signal.welch(values, rate_hz, nperseg=512)
    return math.tau * np.average(hertz, weights=power)


def test_a_bare_ship_on_one_course_moves_as_in_a_seaway():
    # The lead-in shifts the place, so only a ship at rest meets the very same waves; and 600 s earlier.
    motion = sail(BARE, [Leg(300, 0, 0, (WaveSystem(3, 9, 60),))], rate_hz=10)
    seaway = Seaway(FEEDER, Sea(3, 9, 120), rate_hz=10).advance(900)[6000:]
    for name in ("heave", "roll", "pitch", "force", "rates"):
        true = getattr(seaway, name)
        assert np.abs(getattr(motion, name) - true).max() < 0.01 * true.std(axis=0).max(), name


def test_a_swell_keeps_its_true_direction_through_turns():
    swell = (WaveSystem(2, 10, from_deg=30, bandwidth=0.04),)
    motion = sail(BARE, [Leg(1500, course, 5, swell, turn_deg_s=1) for course in (30, 120, 210)])
    head, beam, following = (motion[3000 * leg + 500 : 3000 * (leg + 1)] for leg in range(3))
    frequency = math.tau / 10
    for part, cosine in ((head, 1), (beam, 0), (following, -1)):
        assert mean_frequency(part.wave) == pytest.approx(frequency + cosine * frequency**2 * 5 / GRAVITY, rel=0.02)
        assert 4 * part.wave.std() == pytest.approx(2, rel=0.25)
    assert beam.roll.std() > 4 * max(head.roll.std(), following.roll.std())


def test_one_sea_gives_way_to_another():
    motion = sail(BARE, [Leg(1800, seas=(WaveSystem(1, 6, 0),)), Leg(2400, seas=(WaveSystem(3, 9, 0),))])
    assert [4 * motion.wave[:3600].std(), 4 * motion.wave[4800:].std()] == pytest.approx([1, 3], rel=0.08)


def test_a_perfect_imu_dead_reckons_a_turn_with_a_change_of_speed():
    seas = (WaveSystem(3, 8, 70),)
    legs = [Leg(20, 350, 7, seas, 15, 70), Leg(200, 80, 3, seas, 15, 70, turn_deg_s=1.5)]
    motion = sail(random_craft(1), legs, rate_hz=20)
    attitude = Rotation.from_euler("ZYX", np.column_stack([motion.heading, motion.pitch, motion.roll]))
    turned = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * 20
    assert np.abs(turned - (motion.rates[1:] + motion.rates[:-1]) / 2).max() < 1e-4
    gained = cumulative_simpson(attitude.apply(motion.force) + np.array([0, 0, GRAVITY]), dx=0.05, axis=0, initial=0)
    assert np.abs(motion.heave_rate - motion.heave_rate[0] + gained[:, 2]).max() < 1e-3
    ahead = np.column_stack([np.cos(motion.course), np.sin(motion.course)])
    # The one unknown is her first sideways speed.
    sideways = ahead @ [-ahead[0, 1], ahead[0, 0]]
    left = motion.speed - ((gained[:, :2] + motion.speed[0] * ahead[0]) * ahead).sum(axis=1)
    assert np.abs(left - sideways * (left @ sideways) / (sideways @ sideways)).max() < 1e-3


def test_she_heels_out_of_a_turn_at_the_ordered_rate():
    motion = sail(replace(BARE, turning_arm_m=3.0), [Leg(60, 300, 7), Leg(400, 60, 7, turn_deg_s=0.8)])
    assert np.degrees(np.diff(np.unwrap(motion.course)).max() * 2) == pytest.approx(0.8, rel=1e-3)
    assert motion.roll.min() == pytest.approx(-7 * math.radians(0.8) * 3 / GRAVITY / FEEDER.gm_m, rel=0.02)


def test_a_gusty_wind_heels_her_to_leeward():
    motion = sail(replace(BARE, windage_m=8.0), [Leg(7200, course_deg=90, wind_m_s=20, wind_from_deg=0)])
    moment = 1.225 / 2 * 20**2 * (85 * 8) * (8 + 3.54) / 2
    weight = 1025 * GRAVITY * 0.65 * 85 * 14 * 3.54
    assert motion.roll.mean() == pytest.approx(moment / weight / FEEDER.gm_m, rel=0.08)
    assert 0.15 < motion.roll.std() / motion.roll.mean() < 0.4


def test_the_autopilot_yaws_and_heels_her_only_under_way():
    craft = replace(BARE, autopilot=Autopilot(60, yaw_deg=1.0, rudder_heel_deg=0.1))
    under_way, stopped = (sail(craft, [Leg(seconds, 180, speed)]) for seconds, speed in ((7200, 7), (60, 0)))
    assert np.degrees(under_way.heading.std()) == pytest.approx(0.4, rel=0.15)  # in calm water
    assert np.degrees(under_way.roll.std()) > 0.05
    assert stopped.roll.std() == 0


def test_a_loss_of_gm_deepens_a_list():
    motion = sail(BARE, [Leg(900, list_deg=2)], losses=[GmLoss(100, 200, 0.45)])
    assert motion.gm[[0, -1]] == pytest.approx([FEEDER.gm_m, 0.55 * FEEDER.gm_m])
    assert np.degrees(motion.roll[[0, -1]]) == pytest.approx([2, 2 / 0.55], rel=1e-3)


def test_head_seas_of_her_own_length_make_her_roll_at_twice_the_period_of_her_pitch():
    passage = parametric_passage(7)
    motion = passage.motion(passage.times(2))[4800:]
    assert motion.roll.std() > 4 * passage.forced_roll(motion.time).std()
    assert mean_frequency(motion.pitch) / mean_frequency(motion.roll) == pytest.approx(2, rel=0.1)


def test_random_ships_span_the_fleet_and_keep_their_hull_with_any_stabilisers():
    fleet = [random_craft(seed) for seed in range(100)]
    beams = sorted(craft.ship.beam_m for craft in fleet)
    assert 6 <= beams[0] < 7
    assert 40 < beams[-1] <= 45
    assert {craft.stabilisers for craft in fleet} == {"none", "fins", "tank"}
    assert replace(random_craft(3, "tank"), stabiliser=None) == random_craft(3, "none")


def test_a_steady_record_repeats_and_stabilisers_calm_it():
    bare, again, fins, tank = (steady(1, kind, seconds=600) for kind in ("none", "none", "fins", "tank"))
    assert np.array_equal(bare.roll, again.roll)
    assert max(fins.roll.std(), tank.roll.std()) < 0.8 * bare.roll.std()
    assert tank.craft.gm_m < fins.craft.gm_m == bare.craft.gm_m


def test_a_random_passage_goes_from_berth_to_berth():
    passage = random_passage(2, hours=1.5)
    motion = passage.motion(passage.times(1))
    assert len(motion) == 5400
    assert np.abs(motion.speed[np.r_[:600, -200:0]]).max() < 0.05
    assert motion.wave[1800:4000].std() > 3 * motion.wave[:600].std()


def test_a_rough_passage_rolls_her_harder():
    usual, rough = (random_passage(8, hours=1, is_rough=is_rough) for is_rough in (False, True))
    assert rough.motion(rough.times(1)).roll.std() > 1.5 * usual.motion(usual.times(1)).roll.std()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Passage(BARE, []),
        lambda: Passage(BARE, [Leg(60, speed_m_s=-1)]),
        lambda: Passage(BARE, [Leg(60)], losses=[GmLoss(0, 10, 1.0)]),
        lambda: Passage(BARE, [Leg(60)]).motion(np.array([61.0])),
        lambda: random_passage(0, hours=0.5),
    ],
)
def test_what_cannot_be_sailed_is_refused(attempt):
    with pytest.raises(ValueError, match=r"passage|loss"):
        attempt()
