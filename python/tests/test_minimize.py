"""What `minimize` finds, against NumPy, SciPy and scikit-learn."""

import pickle
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import ElasticNet, Lasso, LogisticRegression

import vrszd
from vrszd import prox

PAPER = {"method": "vr-szd", "step": 0.02, "max_evaluations": 20_000}


def test_a_finite_sum_reaches_the_least_squares_solution(problem):
    result = vrszd.minimize(problem, problem.x0, n=problem.n)
    assert result.success
    assert result.status == 0
    assert_allclose(result.x, problem.solution, atol=1e-5)
    assert result.fun == pytest.approx(problem.mean(result.x))
    assert result.nfev == result["nfev"] == problem.calls
    assert not problem.x0.any()
    assert_array_equal(pickle.loads(pickle.dumps(result)).x, result.x)


@pytest.mark.parametrize("method", vrszd.METHODS)
def test_every_method_descends_and_is_the_same_vectorized(problem, method):
    options = {"n": problem.n, "method": method, "max_evaluations": 10_000}
    options |= (
        {}
        if method == "auto"
        else {"step": {"rspgf": 0.1, "zo-gd": 0.1, "o-zd": 0.3}.get(method, 0.02), "beta": 1e-5}
    )
    plain = vrszd.minimize(problem, problem.x0, **options)
    vectorized = vrszd.minimize(problem.vectorized, problem.x0, vectorized=True, **options)
    assert plain.options["method"] == method
    assert plain.fun < 0.05 * problem.mean(problem.x0)
    assert_allclose(vectorized.x, plain.x, atol=1e-5)
    assert plain.nfev + vectorized.nfev == problem.calls


def test_options_reach_the_solver(problem):
    options = PAPER | {"directions": 2, "batch": 3, "inner": 7, "beta": 1e-4, "frames": "coordinates"}
    options |= {"beta_schedule": "geometric", "beta_decay": 0.9, "seed": 2**64 - 1, "reporting": "on-top"}
    result = vrszd.minimize(problem, problem.x0, n=problem.n, **options)
    assert {name: result.options[name] for name in options} == options
    cost = problem.n * (problem.d + 1) + 2 * 7 * 3 * (2 + 1)
    assert result.nit == 20_000 // cost
    assert result.nfev == result.nit * cost + problem.n
    assert result.history[0].fun == pytest.approx(problem.mean(problem.x0))


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ({"tolerance": 1e-3}, "converged"),
        ({"target": 0.1}, "target_reached"),
        ({"max_seconds": 1e-9}, "time_limit"),
    ],
)
def test_stopping_rules(problem, option, reason):
    assert vrszd.minimize(problem, problem.x0, n=problem.n, **PAPER, **option).reason == reason


def test_penalties_match_scikit_learn(problem):
    for h, peer in [(prox.L1(0.3), Lasso(0.3)), (prox.ElasticNet(0.1, 0.3), ElasticNet(0.4, l1_ratio=0.25))]:
        peer.set_params(fit_intercept=False, tol=1e-12).fit(problem.a, problem.y)
        assert_allclose(vrszd.minimize(problem, problem.x0, n=problem.n, prox=h).x, peer.coef_, atol=1e-5)


@pytest.mark.parametrize(
    ("h", "expected"),
    [
        (prox.Zero(), [3, -4, 0.5]),
        (prox.SquaredL2(1), [1.5, -2, 0.25]),
        (prox.Box(-1, [1, 1, 0.25]), [1, -1, 0.25]),
        (prox.L1Box(1, -2, 5), [2, -2, 0]),
        (prox.L2Ball(25.25**0.5 / 2), [1.5, -2, 0.25]),
        (prox.Simplex(3), [2.75, 0, 0.25]),
        (prox.GroupL1(2.5, [2, 1]), [1.5, -2, 0]),
        (prox.Custom(lambda x, step: np.maximum(x, 0)), [3, 0, 0.5]),
        (prox.Custom(lambda x, step: x / (1 + step), lambda x: x @ x / 2), [1.5, -2, 0.25]),
    ],
)
def test_each_prox_gives_its_proximal_point(h, expected):
    result = vrszd.minimize(lambda x: 0.5 * np.sum((x - [3, -4, 0.5]) ** 2), np.zeros(3), prox=h)
    assert_allclose(result.x, expected, atol=1e-4)


def test_it_is_a_method_for_scipy():
    seen = []
    result = scipy.optimize.minimize(
        lambda x, shift: np.array([scipy.optimize.rosen(x - shift)]),
        [0.0, 0.0],
        args=(1.0,),
        method=vrszd.minimize,
        bounds=scipy.optimize.Bounds(-5, 5),
        callback=seen.append,
        tol=1e-7,
        options={"maxfev": 5000},
    )
    assert_allclose(result.x, [2, 2], atol=1e-3)
    assert result.nfev <= 5000
    assert len(seen) == result.nit
    assert seen[0].shape == (2,)


def test_bounds_are_pairs_and_combine_with_l1():
    result = vrszd.minimize(
        lambda x: 0.5 * np.sum((x - [3, -4]) ** 2), [0, 0], bounds=[(None, 1), (-5, None)], prox=prox.L1(1)
    )
    assert_allclose(result.x, [1, -3], atol=1e-5)


def test_a_callback_sees_progress_and_stops(problem):
    def third(intermediate_result):
        assert intermediate_result.fun == pytest.approx(problem.mean(intermediate_result.x))
        assert intermediate_result.nfev == problem.calls
        if intermediate_result.nit == 3:
            raise StopIteration

    result = vrszd.minimize(problem, problem.x0, n=problem.n, callback=third, **PAPER)
    assert (result.nit, result.reason, result.success) == (3, "stopped", False)
    assert vrszd.minimize(problem, problem.x0, n=problem.n, callback=lambda x: True, **PAPER).nit == 1


def test_it_prints_only_a_progress_bar_and_only_on_request(problem, capfd):
    vrszd.minimize(problem, problem.x0, n=problem.n, **PAPER)
    assert capfd.readouterr() == ("", "")
    vrszd.minimize(problem, problem.x0, n=problem.n, progress=True, **PAPER)
    assert "/20.0k" in capfd.readouterr().err


def test_a_resumed_solve_has_the_bits_of_an_unbroken_one(problem, tmp_path):
    options = PAPER | {"n": problem.n, "checkpoint": tmp_path / "run"}
    vrszd.minimize(problem, problem.x0, callback=lambda x: problem.calls > 15_000, **options)
    problem.calls = 0
    resumed = vrszd.minimize(problem, problem.x0, resume=True, **options)
    assert problem.calls < 5000
    assert_array_equal(resumed.x, vrszd.minimize(problem, problem.x0, n=problem.n, **PAPER).x)
    with pytest.raises(vrszd.CheckpointError, match="seed"):
        vrszd.minimize(problem, problem.x0, resume=True, seed=1, **options)


def wide_csr(a):
    matrix = scipy.sparse.csr_array(a)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    "form", [np.asarray, np.asfortranarray, scipy.sparse.csr_matrix, wide_csr, scipy.sparse.coo_array]
)
def test_linear_models_match_scikit_learn(problem, form, dtype):
    labels = problem.y > 0
    peer = LogisticRegression(C=1 / (0.1 * problem.n), fit_intercept=False, tol=1e-10).fit(problem.a, labels)
    model = vrszd.LinearModel(form(problem.a.astype(dtype)), labels, "logistic")
    result = vrszd.minimize(model, problem.x0, prox=prox.SquaredL2(0.1))
    assert result.x.dtype == dtype
    assert_allclose(result.x, peer.coef_[0], atol=1e-5 if dtype == np.float64 else 1e-2)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, wide_csr])
def test_linear_models_view_the_callers_arrays(problem, form):
    features = form(problem.a)
    model = vrszd.LinearModel(features, problem.y)
    (features.data if scipy.sparse.issparse(features) else features)[...] *= 2
    features_are_the_callers = vrszd.minimize(model, problem.x0).x
    assert_allclose(features_are_the_callers, problem.solution / 2, atol=1e-5)


def test_linear_models_release_the_gil(problem):
    """The solve ends only when another Python thread gets to set the flag."""
    flag, model = vrszd.StopFlag(), vrszd.LinearModel(problem.a, problem.y)
    timer = threading.Thread(target=lambda: (time.sleep(0.05), flag.set()))
    timer.start()
    result = vrszd.minimize(
        model, problem.x0, method="zo-sgd", max_evaluations=1e15, max_seconds=60, interrupt=flag
    )
    timer.join()
    assert result.reason == "interrupted"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": [[1.0, 2.0]]}, r"x0 is float64 of shape \(1, 2\)"),
        ({"x0": [1.0, np.nan]}, "nan"),
        ({"n": 0}, "n is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"max_evaluations": 10.5}, "max_evaluations is 10.5"),
        ({"method": "newton"}, "must be one of auto, vr-szd"),
        ({"method": "vr-szd", "directions": 3}, "directions is 3"),
        ({"step": "large"}, "step is 'large'"),
        ({"prox": prox.L1(-1)}, "is -1"),
        ({"prox": "l1"}, "vrszd.prox"),
        ({"prox": prox.Custom(lambda x, step: x[:1])}, r"prox returned shape \(1,\)"),
        ({"prox": prox.Simplex(), "bounds": [(0, 1)] * 2}, "only with L1"),
        ({"bounds": [(0, 1)] * 3}, "2 .lower, upper. pairs"),
        ({"constraints": [{"type": "eq"}]}, "only bounds"),
        ({"fun": lambda x: x}, r"returned shape \(2,\)"),
        ({"fun": lambda x: None}, "returned None"),
        ({"fun": lambda points: points, "vectorized": True}, "must return one number"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(vrszd.InvalidArgument, match=message):
        vrszd.minimize(**{"fun": lambda x: x @ x, "x0": [1.0, 2.0]} | arguments)


def test_a_misspelt_option_gets_a_suggestion():
    with pytest.raises(TypeError, match="did you mean 'directions'"):
        vrszd.minimize(lambda x: x @ x, [1.0], direction=1)


def test_numpy_is_the_only_import():
    code = "import sys, vrszd; vrszd.minimize(sum, [1.0], bounds=[(0, 1)]); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert {"torch", "scipy", "tqdm", "safetensors", "vrszd._cuda"}.isdisjoint(modules.split())
