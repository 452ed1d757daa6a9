"""What the attitude filter remembers from one sample to the next."""

from typing import Any

import numpy as np

# The error state. Pairs are along the x and y of the level frame, whose yaw is the gyros' own.
TILT = 0  # rad, 2
GYRO_BIAS = 2  # rad/s, 3, body axes
ACCEL_BIAS = 5  # m/s², 2, body axes
VELOCITY = 7  # m/s, 2, relative to the ship's track
POSITION = 9  # m, 2, relative to the track
DRIFT = 11  # m·s, 2, the integral of the position of the centre of gravity
SPEED = 13  # m/s ahead
NORTH = 14  # rad, heading minus yaw
SIZE = 15

LEGS = 60  # of 30 s, over which the ship is taken to go mostly straight

STATE = np.dtype(
    [
        ("started", "?"),
        ("time", "f8"),
        ("attitude", "f8", 4),
        ("estimate", "f8", SIZE),  # laid out as the error state; the tilt is folded into `attitude`
        ("covariance", "f8", (SIZE, SIZE)),
        ("error", "f8", SIZE),
        ("scratch", "f8", SIZE),
        ("last_rate", "f8", 3),
        ("last_accel", "f8", 2),  # level frame
        # Since the last correction
        ("elapsed", "f8"),
        ("rate_squared", "f8"),
        ("heading_sum", "f8"),
        ("heading_count", "f8"),
        ("yaw_then", "f8"),
        ("velocity_then", "f8", 2),
        # Slow averages
        ("wave_power", "f8"),  # of DRIFT, (m·s)²
        ("force", "f8", 3),
        ("turn_rate", "f8", 3),  # after each of three smoothing stages
        ("accel_power", "f8"),  # of the level acceleration, (m/s²)²
        ("recent_correction", "f8", 2),  # of the tilt, a fading sum
        # The yaw gyro's mean readings: the sums of the present leg, and a ring of the last legs
        ("leg_s", "f8"),
        ("leg_sum", "f8"),
        ("leg_squares", "f8"),
        ("leg_weight", "f8"),
        ("leg_scatter", "f8"),  # of the readings within the last leg
        ("legs", "i8"),
        ("leg_rates", "f8", LEGS),
        # Aids
        ("heading_time", "f8"),
        ("heading_accepted", "f8"),
        ("speed_then", "f8"),
    ],
    align=True,
)

State = Any  # one record of STATE
