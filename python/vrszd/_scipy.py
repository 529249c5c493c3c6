"""SciPy's conventions for bounds, callbacks and custom methods. Nothing here imports SciPy."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from vrszd._errors import InvalidArgument
from vrszd._result import Progress
from vrszd.prox import L1, Box, L1Box, Prox, Zero


def translate_keywords(options: dict[str, Any]) -> None:
    """Turns what `scipy.optimize.minimize` passes to a custom method into our own options."""
    for name in ("jac", "hess", "hessp"):
        if options.pop(name, None) is not None:
            warnings.warn(
                f"vrszd uses function values only, and ignores {name}", RuntimeWarning, stacklevel=4
            )
    if options.pop("constraints", None):
        raise InvalidArgument("constraints are given, but vrszd takes only bounds and the sets in vrszd.prox")
    for theirs, ours in (("tol", "tolerance"), ("maxfev", "max_evaluations")):
        if theirs in options and options.get(ours) is None:
            options[ours] = options[theirs]
        options.pop(theirs, None)


def with_bounds(prox: Prox | None, bounds: Any, d: int) -> Prox:
    """`bounds` is a `scipy.optimize.Bounds`, or (lower, upper) pairs with None for no limit."""
    prox = Zero() if prox is None else prox
    if not isinstance(prox, Prox):
        raise InvalidArgument(f"prox is {prox!r}, but it must be one of the classes in vrszd.prox")
    if bounds is None:
        return prox
    if hasattr(bounds, "lb"):
        lower, upper = bounds.lb, bounds.ub
    else:
        pairs = np.array(list(bounds), dtype=object)
        if pairs.shape not in ((d, 2), (1, 2)):
            raise InvalidArgument(
                f"bounds has shape {pairs.shape}, but it must hold {d} (lower, upper) pairs"
            )
        lower = [-np.inf if bound is None else bound for bound in pairs[:, 0]]
        upper = [np.inf if bound is None else bound for bound in pairs[:, 1]]
    if isinstance(prox, Zero):
        return Box(lower, upper)
    if isinstance(prox, L1):
        return L1Box(prox.weight, lower, upper)
    raise InvalidArgument(f"prox is {type(prox).__name__}, but bounds combine only with L1")


def as_observer(callback: Callable[..., object]) -> Callable[[Progress], bool]:
    """The result says whether to stop. As in SciPy, the name of the parameter decides what it gets."""
    try:
        names = set(inspect.signature(callback).parameters)
    except ValueError:  # Some built-in functions have no signature.
        names = set()

    def observe(progress: Progress) -> bool:
        try:
            answer = (
                callback(intermediate_result=progress)
                if names == {"intermediate_result"}
                else callback(progress.x)
            )
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return observe
