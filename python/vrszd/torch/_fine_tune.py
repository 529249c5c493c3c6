"""`fine_tune`, which presents a model and its examples to `minimize` as a finite sum."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, Unpack, cast

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from vrszd._errors import Error, InvalidArgument, attach_progress
from vrszd._minimize import minimize
from vrszd._options import Options, native_options, require_known, whole_number
from vrszd._result import Array, Progress, Result
from vrszd.prox import Prox
from vrszd.torch._adapter import Adapter
from vrszd.torch._evaluator import Evaluator, Loss
from vrszd.torch._start import Start
from vrszd.torch._subspace import Subspace

_LEAST_BUDGET = 100


def fine_tune(
    model: nn.Module,
    loss: Loss,
    examples: Iterable[Any],
    *,
    max_evaluations: float = 16384,
    seed: int = 0,
    prox: Prox | None = None,
    dimensions: int | None = None,
    method: str = "auto",
    batch_size: int = 16,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Adapter:
    """Lowers the mean loss over `examples` with forward passes only, by shifting the layers' outputs.

    Leaves the model adapted and its parameters untouched. If it has an adapter, that one is trained further.

    Args:
        model: In eval mode.
        loss: Runs the model on a list of examples, and returns one loss for each. It need not be smooth.
        examples: Anything that `loss` understands.
        max_evaluations: The most losses to ask for, all measurements included.
        seed: The same seed gives the same adapter.
        prox: A penalty or constraint on the variables, in which 1 is about the size of a layer's output.
        dimensions: Train only this many coordinates of a seeded subspace. `prox` then acts on those.
        method: One of `vrszd.METHODS`. Those with an anchor are affordable only with `dimensions`.
        batch_size: The most examples in one call of `loss`.
        callback: Called after each outer iteration, with the model adapted as far as it has come. It stops
            the run by returning True.
        progress: Show a progress bar.
        **options: See `vrszd.Options`, for example `checkpoint` and `resume`.

    Raises:
        InvalidArgument: For bad input, such as a model with dropout on. The model is left as it was.
        Error: If the solve fails, for example on a loss of NaN.
        BaseException: Whatever `loss` raises, and KeyboardInterrupt. Once training has begun, an exception
            leaves the model adapted, and its attribute `partial_result` holds the adapter.
    """
    require_known(options)
    native = native_options({**options, "seed": seed, "method": method})
    if native.threads > 1:
        raise InvalidArgument(f"threads is {native.threads}, but one model can serve only one thread")
    budget = whole_number("max_evaluations", max_evaluations, _LEAST_BUDGET)
    rows = min(whole_number("batch_size", batch_size, 1), budget // 16)
    indexable = hasattr(examples, "__len__") and hasattr(examples, "__getitem__")
    evaluator = Evaluator(loss, cast(Sequence[Any], examples) if indexable else list(examples), budget)
    if len(evaluator.examples) == 0:
        raise InvalidArgument("examples is empty, but there must be at least one")

    with _undone_on_refusal(model):
        start = _start(model, evaluator, rows, options)
        space = None if dimensions is None else Subspace(start.adapter.x, dimensions, native.seed)
        problem = _Problem(start.adapter, evaluator, space, callback)
        # The final value of F would cost a pass over all the examples.
        defaults: Options = {"reporting": "none", "anchor_free": native.method == "auto"}
        if native.method != "auto" and start.epsilon > torch.finfo(torch.float32).eps:
            defaults["beta"] = start.epsilon**0.5
        try:
            result = minimize(
                problem.values,
                problem.origin(),
                n=len(evaluator.examples),
                prox=prox,
                max_evaluations=budget - problem.measuring,
                seed=seed,
                vectorized=True,
                max_points=max(rows, 16),
                method=method,
                callback=problem.observe if callback else None,
                progress=progress,
                **(defaults | options),
            )
        except BaseException as error:
            if isinstance(partial := getattr(error, "partial_result", None), Result):
                attach_progress(error, problem.keep(partial))
            elif isinstance(error, InvalidArgument) and "max_evaluations" in str(error):
                raise InvalidArgument(
                    f"{error}, besides the {problem.measuring} that measure the model"
                ) from None
            raise
    adapter = problem.keep(result)
    if result.failed:
        failure = Error(result.message)
        attach_progress(failure, adapter)
        raise failure
    return adapter


class _Problem:
    """f_i(x) is the loss of example i under the adapter that x describes."""

    def __init__(
        self,
        adapter: Adapter,
        evaluator: Evaluator,
        space: Subspace | None,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        self.measuring = evaluator.count
        self._adapter = adapter
        self._evaluator = evaluator
        self._space = space
        self._callback = callback

    def origin(self) -> Array:
        return (
            self._adapter.x.numpy() if self._space is None else np.zeros(self._space.dimensions, np.float32)
        )

    def values(self, points: Array, indices: NDArray[np.int64]) -> Tensor:
        values, first = [], 0
        for index, run in groupby(indices.tolist()):
            last = first + len(list(run))
            values.append(self._evaluator.at(self._adapter, index, self._variables(points[first:last])))
            first = last
        return torch.cat(values)

    def observe(self, intermediate_result: Progress) -> object:
        now = intermediate_result
        self._adapter.x = self._variables(now.x)
        assert self._callback is not None
        return self._callback(
            dataclasses.replace(
                now, nfev=now.nfev + self.measuring, max_evaluations=now.max_evaluations + self.measuring
            )
        )

    def keep(self, result: Result) -> Adapter:
        self._adapter.x = self._variables(result.x)
        nfev = max(result.nfev + self.measuring, self._evaluator.count)
        self._adapter.result = dataclasses.replace(result, nfev=nfev)
        return self._adapter

    def _variables(self, points: Array) -> Tensor:
        tensor = torch.from_numpy(points).float()
        return tensor if self._space is None else self._space.embed(tensor)


def _start(model: nn.Module, evaluator: Evaluator, rows: int, options: Options) -> Start:
    path = options.get("checkpoint")
    if path and options.get("resume") and Path(path).exists():
        return Start.load(Path(path), model, evaluator, rows)
    start = Start.measure(model, evaluator, rows)
    if path and not Path(path).exists():
        start.save(Path(path), evaluator)
    return start


@contextmanager
def _undone_on_refusal(model: nn.Module) -> Iterator[None]:
    """An exception that carries no progress leaves the model as it was."""
    before = Adapter.of(model)
    try:
        yield
    except BaseException as error:
        if not isinstance(getattr(error, "partial_result", None), Adapter):
            if (current := Adapter.of(model)) is not None:
                current.remove()
            if before is not None:
                before.x = before.x  # The hooks may still hold trial points.
                before.attach()
        raise
