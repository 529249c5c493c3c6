"""A seeded subspace of the adapter's variables."""

import numpy as np
import torch
from torch import Tensor

from vrszd._options import whole_number


class Subspace:
    """Deals d variables into k groups of equal size. A group moves as one, each member with its own sign.

    The k directions are orthogonal and take O(d) memory, where Gaussian ones would take O(kd).
    """

    def __init__(self, origin: Tensor, dimensions: int, seed: int) -> None:
        self.dimensions = whole_number("dimensions", dimensions, 1, len(origin) + 1)
        # NumPy promises the same raw bits in every version, unlike its distributions or PyTorch's.
        bits = np.random.Philox(key=seed).random_raw(len(origin))
        self._origin = origin
        self._group = torch.from_numpy(np.argsort(bits, kind="stable") % self.dimensions)
        self._sign = torch.from_numpy(np.where(bits & np.uint64(1), 1, -1).astype(np.float32))

    def embed(self, coordinates: Tensor) -> Tensor:
        """Maps the last dimension from k coordinates to d variables."""
        return self._origin + self._sign * coordinates[..., self._group]
