"""The APES spectrum (Algorithm 1 of the paper). Each frame is solved afresh.

The algorithm's three quadratic forms are trigonometric polynomials in frequency. Their coefficients are sums along
the diagonals of R⁻¹, R⁻¹Y and YᵀR⁻¹Y, so one factorisation and a chirp transform give every line.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, linalg, signal

from pipelines.signals import Floats

Complexes = NDArray[np.complex128]

LOADING = 1e-8  # of the mean power, added to R's diagonal so that a noise-free frame can be inverted


class Apes:
    """For frames of `length` samples, a filter of `order` taps, and evenly spaced frequencies in cycles a sample."""

    def __init__(self, length: int, order: int, frequencies: Floats) -> None:
        if not 1 <= order <= length // 2:
            raise ValueError(f"the order must lie between 1 and half the frame's {length} samples")
        self._order = order
        self._snapshots = length + 1 - order  # L
        self._size = fft.next_fast_len(2 * self._snapshots - 1, real=True)
        spacing = (frequencies[-1] - frequencies[0]) / max(1, len(frequencies) - 1)
        turn = 2j * np.pi
        self._transform = signal.CZT(length, len(frequencies), np.exp(-turn * spacing), np.exp(turn * frequencies[0]))
        self._lines = len(frequencies)

    def __call__(self, frame: Floats) -> Complexes:
        """The complex amplitude α at the frame's first sample. A real sinusoid's peak is 2|α|."""
        order, snapshots = self._order, self._snapshots
        scale = float(np.sqrt(np.mean(frame**2)))
        if not scale > 0:
            return np.zeros(self._lines, dtype=complex)
        hankel = np.ascontiguousarray(sliding_window_view(frame / scale, snapshots))  # Y, Eq. 10
        covariance = hankel @ hankel.T / snapshots
        covariance.flat[:: order + 1] += LOADING
        whitener = linalg.solve_triangular(np.linalg.cholesky(covariance), np.eye(order), lower=True)
        filters, data = fft.rfft(whitener, self._size), fft.rfft(whitener @ hankel, self._size)
        products = (filters.conj() * filters, filters * data, data.conj() * data)
        lags = fft.irfft(np.array([product.sum(axis=0) for product in products]), self._size)

        coefficients = np.zeros((3, len(frame)))
        coefficients[0, :order], coefficients[2, :snapshots] = lags[0, :order], lags[2, :snapshots]
        coefficients[::2, 0] /= 2
        coefficients[1] = lags[1, : len(frame)]
        forms = np.asarray(self._transform(coefficients), dtype=np.complex128)
        a, b, c = 2 * forms[0].real, forms[1] / snapshots, 2 * forms[2].real / snapshots**2
        return np.asarray(scale * b / (a * np.maximum(1 - c, 0) + np.abs(b) ** 2))
