"""Feeds a stage as the service would, without a hub."""

from itertools import pairwise

import numpy as np

from pipelines.signals import NO_SAMPLES, Series


def feed(stage, time, channels, cuts=None, provider="sensor"):
    """The stage's rows for `channels`, by role, cut into blocks at the sample numbers `cuts`. NaN is no reading."""
    time = np.asarray(time, float)
    parts = []
    for start, stop in pairwise([0, *sorted(() if cuts is None else cuts), len(time)]):
        inputs = dict.fromkeys((*stage.needs, *stage.wants), NO_SAMPLES)
        for role, values in channels.items():
            block = np.asarray(values[start:stop], float)
            read = np.isfinite(block)
            inputs[role] = Series(time[start:stop][read], block[read], provider)
        parts.append(stage.process(inputs))
    return stage.join(parts)


def random_cuts(length, count=40, seed=0):
    """Uneven cuts, among them single samples at the start and an empty block."""
    return [1, 2, 2, *np.random.default_rng(seed).integers(length, size=count)]


def assert_same_rows(a, b, tolerance=1e-9):
    assert len(a), "there are no rows to compare"
    assert a.dtype == b.dtype
    assert len(a) == len(b)
    np.testing.assert_allclose(a["time"], b["time"], rtol=0, atol=1e-6, err_msg="time")
    for name in a.dtype.names[1:]:
        if a.dtype[name].hasobject:
            assert list(a[name]) == list(b[name]), name
        else:
            np.testing.assert_allclose(a[name], b[name], rtol=tolerance, atol=tolerance, err_msg=name)
