"""Cases that trouble other derivative-free solvers, through the Python interface."""

import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vrszd

PAPER = {"method": "vr-szd", "step": 0.02, "inner": 10}
each_regime = pytest.mark.parametrize(
    "regime", [{}, {"anchor_free": True}, PAPER], ids=["auto", "anchor-free", "vr-szd"]
)


@each_regime
def test_an_objective_in_float32_is_solved_or_explained(problem, regime):
    def coarse(x, i):
        return np.float32(problem(x.astype(np.float32), i))

    start = np.full(problem.d, 3.0)
    result = vrszd.minimize(coarse, start, n=problem.n, max_evaluations=10_000, **regime)
    if result.success:
        assert problem.mean(result.x) < 0.01 * problem.mean(start)
    else:
        assert result.reason in ("no_signal", "diverged")
        assert "beta" in result.message


def test_a_start_with_tiny_and_huge_entries():
    goal = np.array([1.0, -1.0, 1e9 + 1e3])
    assert_allclose(vrszd.minimize(lambda x: np.sum((x - goal) ** 2), [1e-12, 0, 1e9]).x - goal, 0, atol=1e-2)


@each_regime
def test_no_point_outside_the_bounds_is_evaluated(regime):
    lower, upper = np.array([0, 0, 2]), np.array([4, 1, 2])

    def guarded(x):
        assert (lower <= x).all()
        assert (x <= upper).all()
        return (x[0] - 1) ** 2 + x[1] + x[1] ** 1.5 + x[2]

    result = vrszd.minimize(
        guarded, [-3, 5, 0], bounds=zip(lower, upper, strict=True), max_evaluations=5000, **regime
    )
    assert_allclose(result.x, [1, 0, 2], atol=0.02)


@each_regime
@pytest.mark.parametrize("budget", [1001, 1777, 4321])
def test_the_budget_is_never_exceeded(problem, regime, budget):
    result = vrszd.minimize(problem, problem.x0, n=problem.n, max_evaluations=budget, **regime)
    assert result.nfev == problem.calls <= budget


@each_regime
def test_too_small_a_budget_names_the_least(problem, regime):
    with pytest.raises(ValueError, match=r"max_evaluations is 3, .* at least \d+"):
        vrszd.minimize(problem, problem.x0, n=problem.n, max_evaluations=3, **regime)


def test_a_budget_past_32_bits_arrives_whole(problem):
    result = vrszd.minimize(problem, problem.x0, n=problem.n, max_evaluations=2**32 + 1, target=0.1, **PAPER)
    assert (result.reason, result.options["max_evaluations"]) == ("target_reached", 2**32 + 1)


@each_regime
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_component_that_is_not_finite_is_named(problem, regime, value):
    result = vrszd.minimize(
        lambda x, i: value if i == 4 else problem(x, i), problem.x0, n=problem.n, **regime
    )
    assert (result.success, result.reason, result.failed_component) == (False, "non_finite", 4)
    assert np.isfinite(result.x).all()


def test_too_large_a_step_returns_the_last_good_point(problem):
    result = vrszd.minimize(problem, problem.x0, n=problem.n, method="vr-szd", step=10)
    assert (result.success, result.reason) == (False, "diverged")
    assert "step" in result.message
    assert problem.mean(result.x) <= problem.mean(problem.x0)


@pytest.mark.parametrize("threads", [0, 2])
@pytest.mark.parametrize("source", ["fun", "prox", "callback"])
def test_the_same_exception_arrives_with_the_progress(problem, source, threads):
    failure = LookupError("mine")

    def failing(function):
        def wrapped(*arguments):
            if problem.calls > 5000:
                raise failure
            return function(*arguments)

        return wrapped

    parts = {"fun": problem, "prox": lambda x, step: x, "callback": lambda x: None}
    parts[source] = failing(parts[source])
    parts["prox"] = vrszd.prox.Custom(parts["prox"])
    with pytest.raises(LookupError) as caught:
        vrszd.minimize(x0=problem.x0, n=problem.n, threads=threads, **parts, **PAPER)
    assert caught.value is failure
    assert problem.mean(failure.partial_result.x) < 0.1 * problem.mean(problem.x0)


@each_regime
def test_ctrl_c_stops_within_an_evaluation(problem, regime):
    def pressing(x, i):
        if problem.calls == 700:
            signal.raise_signal(signal.SIGINT)
        return problem(x, i)

    with pytest.raises(KeyboardInterrupt) as caught:
        vrszd.minimize(pressing, problem.x0, n=problem.n, **regime)
    assert problem.calls == 700
    assert caught.value.partial_result.reason == "interrupted"
    assert problem.mean(caught.value.partial_result.x) < problem.mean(problem.x0)


def test_ctrl_c_stops_a_linear_model(problem):
    def press(intermediate_result):
        if intermediate_result.nit == 5:
            signal.raise_signal(signal.SIGINT)

    model = vrszd.LinearModel(problem.a, problem.y)
    with pytest.raises(KeyboardInterrupt) as caught:
        vrszd.minimize(model, problem.x0, max_evaluations=1e15, max_seconds=60, callback=press, **PAPER)
    assert caught.value.partial_result.reason == "interrupted"
    assert problem.mean(caught.value.partial_result.x) < 0.1 * problem.mean(problem.x0)


def test_ctrl_c_stops_a_small_linear_model_with_no_callback(problem):
    model = vrszd.LinearModel(problem.a, problem.y)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        vrszd.minimize(model, problem.x0, anchor_free=True, max_evaluations=1e15, max_seconds=60)
    assert caught.value.partial_result.reason == "interrupted"


def test_interrupt_returns_instead_of_raising(problem):
    def tiring(x, i):
        if problem.calls == 3000:
            raise vrszd.Interrupt
        return problem(x, i)

    assert vrszd.minimize(tiring, problem.x0, n=problem.n, **PAPER).reason == "interrupted"


def test_solves_side_by_side_or_nested_do_not_interfere(problem):
    def solve(fun):
        return vrszd.minimize(fun, problem.x0, n=problem.n, max_evaluations=3000, **PAPER).x

    def nesting(x, i):
        if i == 0:
            vrszd.minimize(lambda z: z @ z, [1.0], max_evaluations=300, **PAPER)
        return problem(x, i)

    alone = solve(problem)
    with ThreadPoolExecutor(3) as executor:
        for x in executor.map(solve, [problem, problem, nesting]):
            assert_array_equal(x, alone)


def test_seed_zero_is_ordinary_and_global_generators_are_left_alone(problem):
    def states():
        return random.getstate(), np.random.get_state()[1].tobytes()  # noqa: NPY002

    before = states()
    first, again, other = (
        vrszd.minimize(problem, problem.x0, n=problem.n, seed=seed, max_evaluations=2000, **PAPER).x
        for seed in (0, 0, 1)
    )
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert states() == before


@each_regime
def test_the_objective_runs_on_the_callers_thread(problem, regime):
    threads = set()

    def recording(x, i):
        threads.add(threading.get_ident())
        return problem(x, i)

    vrszd.minimize(recording, problem.x0, n=problem.n, max_evaluations=3000, **regime)
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_objective_may_keep_and_change_its_arguments(problem, vectorized):
    fun, kept = problem.vectorized if vectorized else problem, []

    def spoiling(x, i):
        value = fun(x, i)
        x.fill(len(kept))
        kept.append(x)
        return value

    options = PAPER | {"n": problem.n, "vectorized": vectorized, "max_evaluations": 2000}
    assert_array_equal(
        vrszd.minimize(spoiling, problem.x0, **options).x, vrszd.minimize(fun, problem.x0, **options).x
    )
    assert all((x == k).all() for k, x in enumerate(kept))


@pytest.mark.parametrize("regime", [{}, {"anchor_free": True}, PAPER | {"batch": 3, "directions": 1}])
def test_one_variable_and_one_component(regime):
    result = vrszd.minimize(lambda x, i: (x[0] - 2) ** 2, 0, n=1, max_evaluations=5000, **regime)
    assert result.x == pytest.approx([2], abs=1e-3)


@each_regime
def test_a_random_objective_is_detected(problem, regime):
    draws = np.random.default_rng(0)

    def with_dropout(x, i):
        return problem(x * draws.binomial(1, 0.5, problem.d), i)

    result = vrszd.minimize(with_dropout, np.ones(problem.d), n=problem.n, max_evaluations=10_000, **regime)
    assert "dropout" in result.message or "nois" in result.message


@each_regime
def test_batches_are_bounded(problem, regime):
    sizes = []

    def recording(points, rows):
        sizes.append(len(points))
        return problem.vectorized(points, rows)

    vrszd.minimize(
        recording, problem.x0, n=problem.n, vectorized=True, max_points=4, max_evaluations=2000, **regime
    )
    assert max(sizes) == 4
