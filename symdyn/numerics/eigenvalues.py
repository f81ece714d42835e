"""Linear stability and type, from the eigenvalues of many Jacobians at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdyn.numerics.kernels import Floats

STABLE, SADDLE, UNSTABLE, UNDECIDED = "stable", "saddle", "unstable", "undecided"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Spectrum:
    """Each array has a row for each Jacobian. It is NaN for one that is not finite.

    Attributes:
        eigenvalues: from the least stable down.
        margins: how far each is past the unit circle for a map, or past the imaginary axis for a flow.
        error: a margin smaller than this has no known sign.
    """

    eigenvalues: NDArray[np.complex128]
    margins: Floats
    error: Floats

    @property
    def unstable_dimension(self) -> Any:
        """The number of unstable eigenvalues, or -1 where the Jacobian is not finite."""
        return np.where(np.isnan(self.margins[:, 0]), -1, (self.margins > self.error).sum(axis=1))

    @property
    def stability(self) -> Any:
        """STABLE, SADDLE (which is hyperbolic), UNSTABLE or UNDECIDED."""
        grows, decays = self.margins > self.error, self.margins < -self.error
        is_saddle = grows.any(axis=1) & decays.any(axis=1) & (grows | decays).all(axis=1)
        return np.select([decays.all(axis=1), is_saddle, grows.any(axis=1)], [STABLE, SADDLE, UNSTABLE], UNDECIDED)


def spectrum_of(jacobians: Floats, kind: str) -> Spectrum:
    """The eigenvalue test for a "map" or a "flow". The Jacobians have the shape (points, rows, columns)."""
    eigenvalues = eigenvalues_of(jacobians)
    margins = _margins(eigenvalues, kind)
    order = np.argsort(-margins, axis=1)
    error: Any = _ROUNDING * abs(eigenvalues[:, :1])
    return Spectrum(np.take_along_axis(eigenvalues, order, 1), np.take_along_axis(margins, order, 1), error)


def largest_exponent(eigenvalues: NDArray[np.complex128], kind: str) -> Any:
    """The rate at which the least stable direction grows, for each row of eigenvalues."""
    return np.log(abs(eigenvalues).max(axis=1)) if kind == "map" else eigenvalues.real.max(axis=1)


def real_directions(jacobian: Floats, kind: str) -> Iterator[tuple[float, Floats, bool]]:
    """Each eigenvalue of a node or a saddle, with its eigenvector and whether it is stable."""
    values, vectors = np.linalg.eig(jacobian)
    return zip(values.real, vectors.real.T, (_margins(values.real, kind) < 0).tolist(), strict=True)


def _margins(eigenvalues: Any, kind: str) -> Any:
    return abs(eigenvalues) - 1 if kind == "map" else eigenvalues.real


def eigenvalues_of(matrices: Floats) -> NDArray[np.complex128]:
    """A row for each matrix, by falling modulus; NaN for a matrix that is not finite."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0)).astype(complex)
    values = np.take_along_axis(values, np.argsort(-abs(values), axis=1, kind="stable"), axis=1)
    return np.where(finite[:, None], values, np.nan)
