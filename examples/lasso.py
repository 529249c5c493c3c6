"""Recovers a sparse vector from the values of 200 losses, with NumPy alone."""

import numpy as np
from numpy.typing import NDArray

import vrszd

random = np.random.default_rng(0)
truth = np.array([2.0, 0, 0, -1.0, 0, 0, 0, 0.5])
a = random.standard_normal((200, len(truth)))
y = a @ truth + 0.1 * random.standard_normal(len(a))


def loss(x: NDArray[np.float64], i: int) -> float:
    return float(0.5 * (a[i] @ x - y[i]) ** 2)


result = vrszd.minimize(loss, np.zeros(len(truth)), n=len(a), prox=vrszd.prox.L1(0.05))
print(f"{result.message}: F = {result.fun:.6f} after {result.nfev} evaluations")
print(result.x.round(3))
if not np.array_equal(np.sign(result.x), np.sign(truth)):
    raise SystemExit("the zeros are not where they should be")
