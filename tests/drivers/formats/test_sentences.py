import math

import pytest
from scipy.spatial.transform import Rotation

from tests.support.decoding import live, sentence

DEG, KNOT = math.pi / 180, 1852 / 3600
ATTITUDE = {"heading": 123.4 * DEG, "pitch": -2.5 * DEG, "roll": 6.5 * DEG}
INERTIAL = {"accel_x": 0.1, "accel_y": -0.2, "accel_z": -9.7, "gyro_x": 0.01, "gyro_y": -0.02, "gyro_z": 0.03}
VN_FIELDS = "+0.3,+0.1,+0.5,+00.100,-00.200,-09.700,+00.010,-00.020,+00.030"
QUATERNION = ",".join(f"{q:+.9f}" for q in Rotation.from_euler("ZYX", [123.4, -2.5, 6.5], degrees=True).as_quat())
TRACK = {"speed": 12.5 * KNOT, "course": 77 * DEG}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("HEHDT,123.4,T", {"heading": 123.4 * DEG}),
        ("HEHDT,360.00,T", {"heading": 0}),
        ("24HDT,+003.0,T", {"heading": 3 * DEG}),
        ("GNTHS,123.4,A", {"heading": 123.4 * DEG}),
        ("TIROT,-30.0,A", {"rate_of_turn": -0.5 * DEG}),
        ("GPRMC,101500,A,5000.0,N,00100.0,W,12.5,77.0,040326,,,A", TRACK),
        ("GPVTG,77.0,T,79.0,M,12.5,N,23.2,K,A", TRACK),
        ("GPVTG,77.0,79.0,12.5,23.2", TRACK),
        ("GPVTG,,T,,M,,N,36.0,K", {"speed": 10}),
        ("YXXDR,A,-2.5,D,PTCH,A,6.5,D,ROLL", {"pitch": -2.5 * DEG, "roll": 6.5 * DEG}),
        ("IIXDR,C,C,9,C,AIR,A,6.5,D,Heel,A,,D,TRIM,A,20,D,RUDDER", {"roll": 6.5 * DEG}),
        ("PFEC,GPatt,123.4,-02.5,+06.5", ATTITUDE),
        ("PFEC,GPatt,,-9999,+06.5", {"roll": 6.5 * DEG}),
        ("PFEC,GPhve,-0.750,A", {"heave": -0.75}),
        ("PSXN,23,6.5,-2.5,123.4,0.75", ATTITUDE | {"heave": -0.75}),
        ("PASHR,101500.000,123.4,T,+06.5,-02.5,+00.75,0.1,0.1,0.2,1,0", ATTITUDE | {"heave": 0.75}),
        ("VNYPR,-090.0,-002.5,+006.5", ATTITUDE | {"heading": 270 * DEG}),
        (f"VNYMR,+123.4,-002.5,+006.5,{VN_FIELDS}", ATTITUDE | INERTIAL),
        (f"VNQMR,{QUATERNION},{VN_FIELDS}", ATTITUDE | INERTIAL),
        (f"VNIMU,{VN_FIELDS},+21.0,+101.3", INERTIAL),
    ],
)
def test_sentence_gives_si_values_in_our_signs(body, expected):
    found = live(sentence(body)).values
    assert {name: value for name, (value,) in found.items()} == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "body",
    [
        "HEHDT,,T",
        "GNTHS,12.0,V",
        "GNTHS,12.0,S",
        "TIROT,5.0,V",
        "GPRMC,101500,V,,,,,1.0,2.0,040326,,",
        "GPVTG,1.0,T,,M,2.0,N,,K,N",
        "GPZDA,101500,04,03,2026,,",
        "IIXDR,A,20,D,RUDDER",
        "PFEC,GPhve,0.5,V",
        "PFEC,GPxyz,1,2,3",
        "PASHR,,,T,,,,,,,0,0",
        "PASHR,POS,1,2,3,4,5",
        "PSXN,22,0.1,0.2",
    ],
)
def test_sound_sentence_without_a_measurement_gives_nothing(body):
    decoded = live(sentence(body))
    assert (decoded.values, decoded.rejected) == ({}, {})


def test_seapath_quality_holds_until_the_next():
    motion = sentence("PSXN,23,1,2,3,4")
    decoded = live(sentence("PSXN,20,1,2,1,2"), motion, sentence("PSXN,20,0,0,0,0"), motion)
    assert decoded.times == {"heading": [1001, 1003], "roll": [1003], "pitch": [1003], "heave": [1003]}
