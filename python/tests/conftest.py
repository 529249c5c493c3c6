import signal

import numpy as np
import pytest


class LeastSquares:
    """f_i(x) = (a_i·x − y_i)² / 2, with a count of its calls."""

    def __init__(self, n=30, d=5, noise=0.1):
        random = np.random.default_rng(7)
        self.a = random.standard_normal((n, d))
        self.y = self.a @ random.standard_normal(d) + noise * random.standard_normal(n)
        self.n, self.d, self.x0, self.calls = n, d, np.zeros(d), 0
        self.solution = np.linalg.lstsq(self.a, self.y, rcond=None)[0]

    def __call__(self, x, i):
        self.calls += 1
        return 0.5 * (self.a[i] @ x - self.y[i]) ** 2

    def vectorized(self, points, rows):
        self.calls += len(rows)
        return 0.5 * (np.einsum("kd,kd->k", self.a[rows], points) - self.y[rows]) ** 2

    def mean(self, x):
        return 0.5 * np.mean((self.a @ x - self.y) ** 2)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_raises():
    """A background job starts with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def problem():
    return LeastSquares()
