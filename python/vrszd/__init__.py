"""Minimise (1/n) Σ f_i(x) + h(x) from function values only."""

from vrszd import _core, prox
from vrszd._core import StopFlag
from vrszd._errors import CheckpointError, Error, Interrupt, InvalidArgument
from vrszd._linear import LinearModel
from vrszd._minimize import minimize
from vrszd._options import Options
from vrszd._result import Progress, Record, Result

__version__ = _core.version

METHODS = tuple(_core.methods())
"""The values of `method`."""

__all__ = [
    "METHODS",
    "CheckpointError",
    "Error",
    "Interrupt",
    "InvalidArgument",
    "LinearModel",
    "Options",
    "Progress",
    "Record",
    "Result",
    "StopFlag",
    "minimize",
    "prox",
]
