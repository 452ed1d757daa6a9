"""Plain, slow forms of Yu and Dan's formulas, against which the fast ones are held."""

import numpy as np


def apes(frame, order, frequencies, loading=0.0):
    """Algorithm 1 with its matrices written out. Frequencies are in cycles a sample."""
    snapshots = len(frame) + 1 - order
    y = np.array([frame[row : row + snapshots] for row in range(order)])
    inverse = np.linalg.inv(y @ y.T / snapshots + loading * np.mean(frame**2) * np.eye(order))
    f_m, f_l = (np.exp(2j * np.pi * np.outer(np.arange(n), frequencies)) for n in (order, snapshots))
    a = np.diag(f_m.conj().T @ inverse @ f_m)
    b = np.diag(f_m.conj().T @ inverse @ y @ f_l.conj()) / snapshots
    c = np.diag(f_l.T @ y.T @ inverse @ y @ f_l.conj()) / snapshots**2
    return b / (a - a * c + b * b.conj())


def squeeze(amplitude, reach, power, iterations):
    """Eqs. 17 and 18, a line at a time."""
    weights = (amplitude / amplitude.max()) ** power
    places = np.arange(len(amplitude), dtype=float)
    windows = [slice(max(0, i - reach), i + reach + 1) for i in range(len(amplitude))]
    for _ in range(iterations):
        places = np.array([np.average(places[window], weights=weights[window]) for window in windows])
    return places


def apes_by_qr(frame, order, frequencies, loading):
    """Algorithm 1 without forming R, so that it keeps its digits where R is nearly singular."""
    snapshots = len(frame) + 1 - order
    y = np.array([frame[row : row + snapshots] for row in range(order)])
    stacked = np.vstack([y.T / np.sqrt(snapshots), np.sqrt(loading * np.mean(frame**2)) * np.eye(order)])
    lower = np.linalg.qr(stacked, mode="r").T
    f_m, f_l = (np.exp(2j * np.pi * np.outer(np.arange(n), frequencies)) for n in (order, snapshots))
    steering, data = np.linalg.solve(lower, f_m), np.linalg.solve(lower, y) @ f_l.conj() / snapshots
    a, b, c = ((p.conj() * q).sum(axis=0) for p, q in ((steering, steering), (steering, data), (data, data)))
    return b / (a - a * c + b * b.conj())
