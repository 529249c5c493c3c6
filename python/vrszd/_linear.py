"""Built-in objectives f_i(x) = loss(a_i·x, y_i)."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from vrszd import _core
from vrszd._errors import InvalidArgument
from vrszd._result import Array


class LinearModel:
    """Pass it to `minimize` in place of `fun`. The solver sees loss values only, but each is cheap.

    Args:
        features: An n×d array or SciPy sparse array. A C-ordered or CSR one in float64 or float32 is used
            in place, and sets the precision of the solve; any other is converted.
        targets: n numbers; for the logistic loss 1, and 0 or -1.
        loss: "squared" is (z − y)² / 2.
    """

    def __init__(
        self, features: Any, targets: ArrayLike, loss: Literal["squared", "logistic"] = "squared"
    ) -> None:
        self._sparse = hasattr(features, "tocsr")
        matrix: Any = features if self._sparse else np.asarray(features)
        if matrix.ndim != 2 or matrix.dtype.kind == "c":
            raise InvalidArgument(
                f"features is {matrix.dtype} of shape {matrix.shape}, but it must be a real matrix"
            )
        self.dtype = np.dtype(np.float32 if matrix.dtype == np.float32 else np.float64)
        self.features: Any = (
            matrix.tocsr().astype(self.dtype, copy=False) if self._sparse else self._plain(matrix)
        )
        self.targets = self._plain(targets)
        self.loss = loss
        if self.targets.shape != matrix.shape[:1]:
            raise InvalidArgument(
                f"targets has shape {self.targets.shape}, but features has {matrix.shape[0]} rows"
            )

    @property
    def shape(self) -> tuple[int, int]:
        """n and d"""
        n, d = self.features.shape
        return n, d

    def _plain(self, array: ArrayLike) -> Array:
        return np.require(np.asarray(array), self.dtype, ["C", "A"])

    def _solve(self, h: _core.Prox, x: Array, options: _core.Options) -> _core.Summary:
        a = self.features
        if not self._sparse:
            return _core.solve_dense(a, self.targets, self.loss, h, x, options)
        index = np.promote_types(a.indptr.dtype, a.indices.dtype)
        starts, columns = (
            np.ascontiguousarray(a.indptr, index),
            np.ascontiguousarray(a.indices[: a.nnz], index),
        )
        values = self._plain(a.data[: a.nnz])
        return _core.solve_sparse(
            *self.shape, starts, columns, values, self.targets, self.loss, h, x, options
        )
