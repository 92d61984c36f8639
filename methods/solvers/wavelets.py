"""The periodised orthogonal wavelet transform of curves on any grid."""

import numpy as np
import pywt
from scipy.interpolate import BSpline
from scipy.sparse import csr_array

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.names import match


class WaveletTransform:
    """A linear map from the columns of `Curves.matrix` to wavelet coefficients.

    A curve is first interpolated linearly on the next power of two of equally spaced points,
    which changes nothing if it is on such a grid already.
    """

    def __init__(self, curves: Curves, name: str) -> None:
        self._wavelet = pywt.Wavelet(match("wavelet", str(name), pywt.wavelist(kind="discrete")))
        if not self._wavelet.orthogonal:
            raise InputError(f"wavelet '{name}' is not orthogonal; use one such as sym8 or db4")
        # Aligns each level as R's wavethresh does. The basis, and so the fit, depends on it.
        self._shift = self._wavelet.dec_len // 2 - 1
        self._blocks = curves.blocks
        self._interpolations = [_interpolation(block.positions) for block in curves.blocks]
        # For each curve, its number of coefficients.
        self.sizes = 2 ** np.ceil(np.log2(curves.lengths)).astype(int)

    def coefficients(self, curves: Curves) -> Array:
        """The centred coefficients, as (all coefficients, samples)."""
        out, start = np.empty((self.sizes.sum(), len(curves))), 0
        for (block, values), resample in zip(curves.by_block(), self._interpolations, strict=True):
            size, points = resample.shape
            # With many short curves, one matrix is much quicker than the filter bank.
            many = points <= 512 and block.n_curves > 1
            matrix = self._analyse(resample.toarray()) if many else None
            step = 1 if matrix is None else max(1, 2**15 // (size * len(curves)))  # within cache
            for first in range(0, block.n_curves, step):
                some = values[:, first : first + step]
                shifted = (some - some[0]).transpose(1, 2, 0)
                found = out[start : start + size * len(shifted)].reshape(len(shifted), size, -1)
                if matrix is None:
                    found[0] = self._analyse(resample @ shifted[0])
                else:
                    np.matmul(matrix, shifted, out=found)
                found -= found.mean(axis=2, keepdims=True)
                # Standardising would blow rounding error up into a predictor.
                squares = np.einsum("jki,jki->jk", found, found)
                found[squares < 1e-22 * squares.max(axis=1, keepdims=True)] = 0
                start += size * len(shifted)
        return out

    def slopes(self, weights: Array) -> Array:
        """The adjoint: weights of the coefficients, (all coefficients, k), as slopes of X."""
        slopes, start = [], 0
        for block, resample in zip(self._blocks, self._interpolations, strict=True):
            size = resample.shape[0]
            part = weights[start : start + size * block.n_curves].reshape(block.n_curves, size, -1)
            levels = np.split(np.concatenate(part, axis=1), 2 ** np.arange(size.bit_length() - 1))
            slopes += np.hsplit(resample.T @ self._synthesise(*levels), block.n_curves)
            start += size * block.n_curves
        return np.vstack(slopes)

    def _analyse(self, values: Array) -> Array:
        details: list[Array] = []
        while len(values) > 1:
            values = np.roll(values, -self._shift, axis=0)
            values, detail = pywt.dwt(values, self._wavelet, "periodization", axis=0)
            details.insert(0, detail)
        return np.vstack([values, *details])

    def _synthesise(self, values: Array, *details: Array) -> Array:
        for detail in details:
            values = pywt.idwt(values, detail, self._wavelet, "periodization", axis=0)
            values = np.roll(values, self._shift, axis=0)
        return values


def _interpolation(positions: Array) -> csr_array:
    """The sparse matrix from a grid in [0, 1] to the next power of two of ascending points."""
    targets = np.linspace(0, 1, 1 << (len(positions) - 1).bit_length())
    if len(positions) == 1:
        return BSpline.design_matrix(targets, [0, 1], 0)
    matrix = BSpline.design_matrix(targets, np.r_[0, np.sort(positions), 1], 1)
    return matrix if positions[0] < positions[-1] else matrix[:, ::-1]
