"""The problems on which solvers are compared by their evaluations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Rows = NDArray[np.int64]
Loss = Literal["squared", "logistic"]


@dataclass(frozen=True)
class Problem:
    """F = mean(f_i) + l1 ‖x‖₁.

    `values(rows, points)` takes k points for all rows (1×k×d) or for each (rows×k×d), and gives rows×k.
    """

    n: int
    start: Array
    values: Callable[[Rows, Array], Array]
    l1: float = 1e-5
    linear: tuple[Array, Array, Loss] | None = None  #: Features, targets and loss, if it is a linear model

    @property
    def d(self) -> int:
        return len(self.start)

    @property
    def one_pass(self) -> int:
        """The evaluations in one forward-difference gradient."""
        return self.n * (self.d + 1)

    def objective(self, x: Array) -> float:
        return float(self.values(np.arange(self.n), x[None, None]).mean() + self.l1 * abs(x).sum())


def products(a: Array, points: Array) -> Array:
    result: Array = a @ points[0].T if len(points) == 1 else np.einsum("bd,bkd->bk", a, points)
    return result


def linear(a: Array, y: Array, loss: Loss, start: float = 0) -> Problem:
    def values(rows: Rows, points: Array) -> Array:
        z, target = (
            products(a[rows].astype(points.dtype, copy=False), points),
            y[rows, None].astype(points.dtype),
        )
        result: Array = (z - target) ** 2 / 2 if loss == "squared" else np.logaddexp(0, z) - target * z
        return result

    return Problem(len(a), np.full(a.shape[1], float(start)), values, linear=(a, y, loss))


def standardized(a: Array) -> Array:
    result: Array = (a - a.mean(0)) / np.where(a.std(0) > 0, a.std(0), 1)
    return result


def logistic(path: Path, raw: bool = False) -> Problem:
    from sklearn.datasets import load_svmlight_file

    sparse, labels = load_svmlight_file(str(path))
    a = sparse.toarray()
    return linear(a if raw else standardized(a), 1.0 * (labels == labels.max()), "logistic")


def wide_logistic(n: int = 2000, d: int = 5000) -> Problem:
    """Labels from a sparse linear rule with noise, on features that share a few factors."""
    rng = np.random.default_rng(0)
    a = rng.normal(size=(n, d)) + 0.2 * rng.normal(size=(n, 10)) @ rng.normal(size=(10, d))
    truth = rng.normal(size=d) * (rng.random(d) < 0.02)
    return linear(standardized(a), 1.0 * (a @ truth + rng.normal(size=n) > 0), "logistic")


def lasso(d: int = 50) -> Problem:
    left, _, right = np.linalg.svd(np.random.default_rng(0).normal(size=(d, d)))
    return linear(d**0.5 * left * np.linspace(1, 10**0.5, d) @ right, np.zeros(d), "squared", start=1)


def grouped(inner: Problem, size: int) -> Problem:
    """Each component is the mean of `size` of the inner problem's, as when f_i is a mini-batch's loss."""
    assert inner.linear is not None
    n = inner.n // size
    a = np.ascontiguousarray(inner.linear[0].reshape(size, n, -1).transpose(1, 2, 0))
    y = inner.linear[1].reshape(size, n).T

    def values(rows: Rows, points: Array) -> Array:
        z = points @ a[rows].astype(points.dtype, copy=False)
        result: Array = (np.logaddexp(0, z) - y[rows, None].astype(points.dtype) * z).mean(2)
        return result

    return Problem(n, inner.start, values)


def softmax(classes: int = 4) -> Problem:
    from sklearn.datasets import load_digits

    images, labels = load_digits(return_X_y=True)
    keep = labels < classes
    a, y = standardized(images[keep].reshape(-1, 4, 2, 4, 2).mean((2, 4)).reshape(-1, 16)), labels[keep]

    def values(rows: Rows, points: Array) -> Array:
        features = a[rows].astype(points.dtype, copy=False)
        z = np.stack([products(features, weights) for weights in np.split(points, classes, 2)])
        result: Array = np.logaddexp.reduce(z) - z[y[rows], np.arange(len(rows))]
        return result

    return Problem(len(a), np.zeros(16 * classes), values, l1=1e-3)


def oscillators(n: int = 400) -> Problem:
    """Fits amplitude, decay, frequency and phase of three damped oscillations to noisy samples."""
    rng, times = np.random.default_rng(0), np.linspace(0, 6, n)
    truth = np.array([1, 0.3, 2, 0.5, 0.6, 0.1, 5, 1, 2, 1.5, 9, 0.2])

    def signal(t: Array, p: Array) -> Array:
        parts = [
            p[..., j] * np.exp(-p[..., j + 1] * t) * np.cos(p[..., j + 2] * t + p[..., j + 3])
            for j in (0, 4, 8)
        ]
        result: Array = parts[0] + parts[1] + parts[2]
        return result

    y = signal(times, truth) + 0.02 * rng.normal(size=n)

    def values(rows: Rows, points: Array) -> Array:
        return (
            signal(times[rows, None].astype(points.dtype), points) - y[rows, None].astype(points.dtype)
        ) ** 2

    return Problem(n, truth * rng.uniform(0.93, 1.07, 12), values, l1=0)


def rosenbrock(d: int = 20) -> Problem:
    def values(rows: Rows, points: Array) -> Array:
        p, k = np.broadcast_to(points, (len(rows), *points.shape[1:])), np.arange(len(rows))
        return 100 * (p[k, :, rows + 1] - p[k, :, rows] ** 2) ** 2 + (1 - p[k, :, rows]) ** 2

    return Problem(d - 1, np.zeros(d), values, l1=0)


def catalogue(data: Path) -> dict[str, Callable[[], Problem]]:
    """The twelve problems. `data` holds the paper's four LIBSVM files."""
    australian = partial(logistic, data / "australian")
    return {
        "lasso": lasso,
        "australian": australian,
        "australian-raw": partial(australian, raw=True),
        "splice": partial(logistic, data / "splice"),
        "splice-raw": partial(logistic, data / "splice", raw=True),
        "phishing": partial(logistic, data / "phishing"),
        "mushrooms": partial(logistic, data / "mushrooms"),
        "softmax": softmax,
        "oscillators": oscillators,
        "grouped-10": lambda: grouped(australian(raw=True), 10),
        "single": lambda: grouped(australian(), 690),
        "rosenbrock": rosenbrock,
    }
