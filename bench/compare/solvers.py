"""Each solver's progress on a problem. The peers see only the whole sum, at n evaluations a point."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from problems import Array, Problem, Rows
from scipy.optimize import minimize

import vrszd


class EnoughError(Exception):
    """Ends a peer's run."""


@dataclass
class Trace:
    """The points at which F fell to a new low, as (passes, F)."""

    steps: list[tuple[float, float]] = field(default_factory=list)
    passes: float = 0  #: In the whole run

    def note(self, passes: float, objective: float) -> None:
        self.passes = passes
        if not self.steps or objective < self.steps[-1][1]:
            self.steps.append((passes, objective))

    def passes_to(self, objective: float) -> float:
        return next((passes for passes, value in self.steps if value <= objective), np.inf)


@dataclass(frozen=True)
class Limits:
    passes: float
    seconds: float = np.inf  #: Of CPU time
    objective: float = -np.inf


def objective_of(problem: Problem, opaque: bool, dtype: type) -> tuple[Any, dict[str, Any]]:
    """`fun` for `vrszd.minimize`, and the arguments that go with it."""
    if problem.linear and not opaque:
        features, targets, loss = problem.linear
        return vrszd.LinearModel(features.astype(dtype, copy=False), targets, loss), {}

    def values(points: Array, rows: Rows) -> Array:
        return problem.values(rows, points[:, None])[:, 0]

    return values, {"n": problem.n, "vectorized": True}


def auto(
    problem: Problem, limits: Limits, seed: int, opaque: bool = False, dtype: type = np.float64
) -> Trace:
    """Progress counts only when an outer iteration ends, and F is computed here, in double."""
    trace = Trace()

    def watch(intermediate_result: vrszd.Progress) -> bool:
        objective = problem.objective(intermediate_result.x.astype(np.float64))
        trace.note(intermediate_result.nfev / problem.one_pass, objective)
        return objective <= limits.objective

    fun, arguments = objective_of(problem, opaque, dtype)
    vrszd.minimize(
        fun,
        problem.start.astype(dtype),
        prox=vrszd.prox.L1(problem.l1),
        max_evaluations=int(limits.passes * problem.one_pass),
        seed=seed,
        callback=watch,
        threads=1,
        **arguments,
    )
    return trace


class Meter:
    """Keeps a peer's trace, and stops it at its limits."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits, self.trace = problem, limits, Trace()
        self.deadline = time.process_time() + limits.seconds

    def note(self, passes: float, objective: float) -> None:
        self.trace.note(self.trace.passes + passes, objective)
        late = time.process_time() > self.deadline
        if late or self.trace.passes >= self.limits.passes or objective <= self.limits.objective:
            raise EnoughError

    def objective(self, x: Array) -> float:
        value = self.problem.objective(x)
        self.note(1 / (self.problem.d + 1), value)
        return value


def lbfgsb(problem: Problem, limits: Limits) -> Trace:
    """SciPy's L-BFGS-B on batched forward differences. It handles L1 by the usual split x = plus − minus."""
    meter, d, rows, split = Meter(problem, limits), problem.d, np.arange(problem.n), problem.l1 > 0
    moves = 1e-8 * np.eye(d + 1, d, -1)

    def value_and_gradient(z: Array) -> tuple[float, Array]:
        x = z[:d] - z[d:] if split else z
        f = problem.values(rows, (x + moves)[None])
        value, gradient = f[:, 0].mean(), (f[:, 1:] - f[:, :1]).mean(0) / 1e-8
        meter.note(1, value + problem.l1 * abs(x).sum())
        if split:
            return value + problem.l1 * z.sum(), np.r_[gradient, -gradient] + problem.l1
        return value, gradient

    with suppress(EnoughError):
        minimize(
            value_and_gradient,
            np.r_[problem.start.clip(0), (-problem.start).clip(0)] if split else problem.start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, None)] * 2 * d if split else None,
            options={"maxfun": 10**9, "maxiter": 10**9, "ftol": 0, "gtol": 0},
        )
    return meter.trace


def cma_es(problem: Problem, limits: Limits) -> Trace:
    import cma

    meter = Meter(problem, limits)
    options = {"seed": 1, "verbose": -9, "tolfun": 0, "tolfunhist": 0, "tolstagnation": 10**9}
    strategy = cma.CMAEvolutionStrategy(problem.start, 0.3, options)
    with suppress(EnoughError):
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [meter.objective(x) for x in points])
    return meter.trace


def cobyqa(problem: Problem, limits: Limits) -> Trace:
    meter = Meter(problem, limits)
    options = {"maxfev": 10**9, "maxiter": 10**9, "final_tr_radius": 1e-10}
    with suppress(EnoughError):
        minimize(meter.objective, problem.start, method="COBYQA", options=options)
    return meter.trace


PEERS = {"L-BFGS-B": lbfgsb, "COBYQA": cobyqa, "CMA-ES": cma_es}
