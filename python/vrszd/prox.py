"""The convex term h of F = f + h, which the solver handles through its proximal operator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vrszd import _core
from vrszd._errors import InvalidArgument
from vrszd._options import real_number, whole_number
from vrszd._result import Array

__all__ = [
    "L1",
    "Box",
    "Custom",
    "ElasticNet",
    "GroupL1",
    "L1Box",
    "L2Ball",
    "Prox",
    "Simplex",
    "SquaredL2",
    "Zero",
]


class Prox(ABC):
    """The base of all the terms here. For one of your own, use `Custom`."""

    @abstractmethod
    def _native(self, guard: _core.Guard) -> _core.Prox: ...


def _side(name: str, bound: ArrayLike) -> list[float]:
    values = np.atleast_1d(np.asarray(bound, dtype=np.float64))
    if values.ndim != 1:
        raise InvalidArgument(f"{name} has shape {values.shape}, but it must be a number or a vector")
    return [float(value) for value in values]


@dataclass(frozen=True)
class Zero(Prox):
    """h = 0"""

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.zero()


@dataclass(frozen=True)
class L1(Prox):
    """h = weight ‖x‖₁"""

    weight: float

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.l1(real_number("weight", self.weight))


@dataclass(frozen=True)
class SquaredL2(Prox):
    """h = weight ‖x‖² / 2"""

    weight: float

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.squared_l2(real_number("weight", self.weight))


@dataclass(frozen=True)
class ElasticNet(Prox):
    """h = l1 ‖x‖₁ + l2 ‖x‖² / 2"""

    l1: float
    l2: float

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.elastic_net(real_number("l1", self.l1), real_number("l2", self.l2))


@dataclass(frozen=True)
class Box(Prox):
    """lower ≤ x ≤ upper, each a number or a vector. No point outside the box is ever evaluated."""

    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.box(_side("lower", self.lower), _side("upper", self.upper))


@dataclass(frozen=True)
class L1Box(Prox):
    """h = weight ‖x‖₁ inside a box"""

    weight: float
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf

    def _native(self, guard: _core.Guard) -> _core.Prox:
        weight = real_number("weight", self.weight)
        return _core.Prox.l1_box(weight, _side("lower", self.lower), _side("upper", self.upper))


@dataclass(frozen=True)
class L2Ball(Prox):
    """‖x‖₂ ≤ radius"""

    radius: float = 1.0

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.l2_ball(real_number("radius", self.radius))


@dataclass(frozen=True)
class Simplex(Prox):
    """x ≥ 0 and Σ x = total"""

    total: float = 1.0

    def _native(self, guard: _core.Guard) -> _core.Prox:
        return _core.Prox.simplex(real_number("total", self.total))


@dataclass(frozen=True)
class GroupL1(Prox):
    """h = weight Σ ‖x_g‖₂ over consecutive groups, whose sizes add up to d"""

    weight: float
    sizes: Sequence[int]

    def _native(self, guard: _core.Guard) -> _core.Prox:
        sizes = [whole_number("a group's size", size) for size in self.sizes]
        return _core.Prox.group_l1(real_number("weight", self.weight), sizes)


@dataclass(frozen=True)
class Custom(Prox):
    """Your own h. `prox(x, step)` returns argmin_y h(y) + ‖y − x‖² / (2 step), and `value(x)` returns h(x).

    Without `value`, h is taken to be a constraint: 0 wherever `prox` lands.
    """

    prox: Callable[[Array, float], ArrayLike]
    value: Callable[[Array], float] | None = None

    def _native(self, guard: _core.Guard) -> _core.Prox:
        def checked(x: Array, step: float) -> Array:
            moved = np.asarray(self.prox(x, step), dtype=np.float64, order="C")
            if moved.shape != x.shape:
                raise InvalidArgument(f"prox returned shape {moved.shape}, but it must return x's {x.shape}")
            return moved

        value = self.value
        if value is None:
            return _core.Prox.custom(checked, None, guard)
        return _core.Prox.custom(checked, lambda x: real_number("the value of h", value(x)), guard)
