"""Readings as the bytes that devices and loggers send. Times are Unix times, and are written to the millisecond."""

import json
from collections.abc import Mapping

import numpy as np

from pipelines.signals import KNOT, Floats

# Nothing reads the magnetic field, the temperature or the pressure, so they stand still.
_VNIMU = "VNIMU,+00.1700,+00.0000,+00.4800,%+08.4f,%+08.4f,%+08.4f,%+010.6f,%+010.6f,%+010.6f,+21.5,+101.325"
_PSXN_ALL_GOOD = "PSXN,20,0,0,0,0"
_PSXN_ATTITUDE = "PSXN,23,%.2f,%.2f,%.2f,%.2f"
_VTG = "INVTG,%.2f,T,,M,%.2f,N,%.2f,K,A"
_ROWS_PER_BATCH = 10


def vectornav(time: Floats, force: Floats, rates: Floats) -> bytes:
    """Logged `$VNIMU` sentences."""
    return _logged(time, _filled(_VNIMU, *force.T, *rates.T))


def seapath(
    time: Floats, *, roll: Floats, pitch: Floats, heading: Floats, heave: Floats, course: Floats, speed: Floats
) -> bytes:
    """Logged `$PSXN,20`, `$PSXN,23` and VTG sentences, the three of them at each time."""
    attitude = _filled(_PSXN_ATTITUDE, np.degrees(roll), np.degrees(pitch), np.degrees(heading) % 360, -heave)
    track = _filled(_VTG, np.degrees(course) % 360, speed / KNOT, speed * 3.6)
    bodies = [body for pair in zip(attitude, track, strict=True) for body in (_PSXN_ALL_GOOD, *pair)]
    return _logged(np.repeat(time, 3), bodies)


def json_batches(time: Floats, columns: Mapping[str, Floats]) -> bytes:
    """Lines of one object each, with an array for every key."""
    lists = {"time_s": time.round(3).tolist()} | {key: values.round(4).tolist() for key, values in columns.items()}
    batches = (
        {key: values[start : start + _ROWS_PER_BATCH] for key, values in lists.items()}
        for start in range(0, len(time), _ROWS_PER_BATCH)
    )
    return "".join(json.dumps(batch, separators=(",", ":")) + "\n" for batch in batches).encode()


def csv_table(time: Floats, columns: Mapping[str, Floats], *, header: bool) -> bytes:
    heading = ",".join(["time_s", *columns]) + "\n" if header else ""
    return (heading + "".join(_filled("%.3f" + ",%.5f" * len(columns) + "\n", time, *columns.values()))).encode()


def _filled(template: str, *columns: Floats) -> list[str]:
    return [template % row for row in zip(*(column.tolist() for column in columns), strict=True)]


def _logged(time: Floats, bodies: list[str]) -> bytes:
    """NMEA sentences with their checksums, each behind a logger's ISO 8601 time."""
    if not bodies:
        return b""
    stamps = np.datetime_as_string(np.rint(time * 1000).astype("datetime64[ms]")).tolist()
    # Shorter bodies are padded with zero bytes, which leave an XOR as it is.
    characters = np.array(bodies, dtype=np.bytes_).view(np.uint8).reshape(len(bodies), -1)
    checksums = np.bitwise_xor.reduce(characters, axis=1).tolist()
    lines = zip(stamps, bodies, checksums, strict=True)
    return "".join(f"{stamp}Z ${body}*{checksum:02X}\r\n" for stamp, body, checksum in lines).encode()
