"""Roll with a bent GZ curve, quadratic damping, stabilisers, and a GM that swings with the waves.

With θ = φ - slope, a tank's free surface F and depth s, and its water at the angle τ to the deck:

    φ'' + 2ζω φ' + q φ' |φ'| + fin = g/k² (lever - GM θ (1 + bend θ²) - swing φ + F τ + F s τ''/g)
    τ'' + 2 ζₜ ωₜ τ' + ωₜ² τ = ωₜ² (θ + s φ''/g)
    lag fin' + fin = the fins' gain times φ', up to their capacity

Held at a steady heel, τ = θ, so the tank lowers GM by F.
"""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from drivers.simulator.craft import Craft, Fins, Tank
from pipelines.signals import GRAVITY, Floats

# The cubic holds up to this angle, and GZ is straight beyond it: a simulated ship never capsizes.
_GREATEST_BEND = math.radians(30)


def roll_of(
    craft: Craft, step_s: float, gm: Floats, swing: Floats, slope: Floats, lever: Floats, speed: Floats
) -> Floats:
    """From rest, by Runge-Kutta steps. `gm` is the solid GM, and `lever` the heeling moment over her weight, in m."""
    ship, quadratic, bend = craft.ship, craft.quadratic_damping, craft.gz_bend
    per_metre, natural = GRAVITY / ship.roll_gyradius_m**2, math.tau / ship.roll_period_s
    friction, most_square = 2 * ship.roll_damping * natural, _GREATEST_BEND**2

    fins = craft.stabiliser if isinstance(craft.stabiliser, Fins) else Fins(damping=0.0)
    gain, capacity, lag_s = 2 * fins.damping * natural, math.radians(fins.capacity_deg) * natural**2, fins.lag_s
    tank = craft.stabiliser if isinstance(craft.stabiliser, Tank) else Tank(free_surface=0.0)
    tank_stiffness, tank_friction = (tank.tuning * natural) ** 2, 2 * tank.damping * tank.tuning * natural
    weight = per_metre * craft.free_surface_m
    on_hull, on_water = weight * tank.depth_m / GRAVITY, tank_stiffness * tank.depth_m / GRAVITY
    determinant = 1 - on_hull * on_water

    def rates(
        roll: float, rate: float, water: float, flow: float, fin: float, drive: list[float]
    ) -> tuple[float, float, float]:
        """φ'', τ'' and fin'."""
        stiffness, pumping, wave, push, lift = drive
        tilt = roll - wave
        righting = stiffness * tilt * (1 + bend * min(tilt * tilt, most_square)) + pumping * roll
        hull = push - righting + weight * water - (friction + quadratic * abs(rate)) * rate - lift * fin
        fluid = tank_stiffness * (tilt - water) - tank_friction * flow
        accel = (hull + on_hull * fluid) / determinant
        return accel, fluid + on_water * accel, (max(-capacity, min(capacity, gain * rate)) - fin) / lag_s

    lift = (speed / craft.service_speed_m_s) ** 2
    given = np.column_stack([per_metre * gm, per_metre * swing, slope, per_metre * lever, lift])
    halfway = make_interp_spline(np.arange(len(gm)), given)(np.arange(len(gm) - 1) + 0.5)
    ends = given.tolist()
    half, sixth = step_s / 2, step_s / 6
    x = v = w = u = f = 0.0  # φ, φ', τ, τ' and fin
    angles = [x]
    for start, middle, end in zip(ends, halfway.tolist(), ends[1:], strict=False):
        a1, b1, c1 = rates(x, v, w, u, f, start)
        v2, u2 = v + half * a1, u + half * b1
        a2, b2, c2 = rates(x + half * v, v2, w + half * u, u2, f + half * c1, middle)
        v3, u3 = v + half * a2, u + half * b2
        a3, b3, c3 = rates(x + half * v2, v3, w + half * u2, u3, f + half * c2, middle)
        v4, u4 = v + step_s * a3, u + step_s * b3
        a4, b4, c4 = rates(x + step_s * v3, v4, w + step_s * u3, u4, f + step_s * c3, end)
        x += sixth * (v + 2 * (v2 + v3) + v4)
        w += sixth * (u + 2 * (u2 + u3) + u4)
        v += sixth * (a1 + 2 * (a2 + a3) + a4)
        u += sixth * (b1 + 2 * (b2 + b3) + b4)
        f += sixth * (c1 + 2 * (c2 + c3) + c4)
        angles.append(x)
    return np.array(angles)
