"""Anchor-free steps as a `torch.optim.Optimizer`."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any
from zlib import crc32

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from vrszd import _core
from vrszd._errors import Interrupt, InvalidArgument
from vrszd._group import Group
from vrszd._options import real_number, whole_number
from vrszd._result import Array

_SCALES = ("steps", "radius", "beta", "curvature")


class Optimizer(torch.optim.Optimizer):
    """Trains the given parameters from values of the loss, along orthogonal random directions.

    Args:
        params: Parameters or parameter groups. They need not require gradients.
        lr: The step, in units of 1 / (the loss's measured curvature), so it means the same for any model.
        directions: Each step calls the closure once more than this.
        seed: Of the directions. No global generator is touched.
        group: A `torch.distributed` process group whose ranks have the same parameters and their own data.
            The loss is then the mean of all the losses that their closures return.
    """

    def __init__(
        self,
        params: Iterable[Tensor] | Iterable[dict[str, Any]],
        lr: float = 0.25,
        *,
        directions: int = 15,
        seed: int = 0,
        group: Any = None,
    ) -> None:
        self._ranks = None if group is None else Group(group)
        with self._ranks.together() if self._ranks else nullcontext():
            super().__init__(params, {"lr": lr})
            self._solver: dict[str, Any] = {
                "directions": whole_number("directions", directions, 1),
                "seed": whole_number("seed", seed, limit=2**64),
                "scales": {},
            }
        self._ranks_agree = False

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        lr = real_number("lr", param_group.get("lr", self.defaults["lr"]))
        if not 0 <= lr < np.inf:
            raise InvalidArgument(f"lr is {lr}, but it must be finite and not negative")
        super().add_param_group(param_group)
        for parameter in self.param_groups[-1]["params"]:
            if not parameter.is_floating_point():
                self.param_groups.pop()
                raise InvalidArgument(f"a parameter is {parameter.dtype}, but it must be floating point")
        if hasattr(self, "_solver"):
            self._solver["scales"] = {}  # They were measured without these parameters.

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> float:  # type: ignore[override]
        """Takes one step, and returns the loss from before it.

        `closure` returns the loss of the current batch, or one for each example. It is called many times,
        must give the same value for the same parameters, and must not call `backward`. If it raises, the
        parameters are left as they were.
        """
        if closure is None:
            raise InvalidArgument("closure is None, but step needs a function that returns the loss")
        masters = [self._master(parameter) for parameter in self._parameters()]
        wide = any(master.dtype == torch.float64 for master in masters)
        x = torch.cat(
            [master.flatten().to("cpu", torch.float64 if wide else torch.float32) for master in masters]
        ).numpy()
        self._require_agreement(x)
        move, state = np.empty_like(x), _core.StepState(**self._solver["scales"])
        base: list[float] = []

        def values(points: Array, _: NDArray[np.int64]) -> Array:
            self._assign(self._split(points[0]))
            loss = self._mean_loss(closure)
            if np.array_equal(points[0], x):
                base.append(loss)
            return np.array([loss], dtype=x.dtype)

        try:
            if state.steps == 0:
                self._require_repeatable(closure)
            _core.propose_move(values, x, move, state, self._solver["directions"], self._solver["seed"])
            rates = [float(group["lr"]) for group in self.param_groups for _ in group["params"]]
            for master, part, rate in zip(masters, self._split(move), rates, strict=True):
                master.add_(part.to(master.device), alpha=rate)
            self._solver["scales"] = {name: getattr(state, name) for name in _SCALES}
        finally:
            self._assign(masters)  # Copied, never undone by arithmetic, so no rounding error builds up.
        return base[-1]

    def state_dict(self) -> dict[str, Any]:
        return super().state_dict() | {"solver": dict(self._solver)}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        if "solver" not in state_dict:
            raise InvalidArgument("state_dict has no entry 'solver', so it is from another kind of optimizer")
        # The base class would round the master copies to their parameters' types.
        super().load_state_dict(state_dict | {"state": {}})
        self._solver = dict(state_dict["solver"])
        self._ranks_agree = False
        keys = [key for group in state_dict["param_groups"] for key in group["params"]]
        for key, parameter in zip(keys, self._parameters(), strict=True):
            if key in state_dict["state"]:
                self.state[parameter]["master"] = state_dict["state"][key]["master"].to(
                    parameter.device, copy=True
                )

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {
            "_solver": self._solver,
            "_ranks": self._ranks,
            "_ranks_agree": False,
        }

    def _parameters(self) -> list[Tensor]:
        return [parameter for group in self.param_groups for parameter in group["params"]]

    def _master(self, parameter: Tensor) -> Tensor:
        """The copy in at least float32, updated wherever someone else has changed the parameter."""
        exact = parameter.detach().to(torch.promote_types(parameter.dtype, torch.float32), copy=True)
        if (master := self.state[parameter].get("master")) is not None:
            master = master.to(exact)
            exact = torch.where(master.to(parameter.dtype) == parameter, master, exact)
        self.state[parameter]["master"] = exact
        return exact

    def _split(self, flat: Array) -> list[Tensor]:
        parameters = self._parameters()
        parts = torch.from_numpy(flat).split([parameter.numel() for parameter in parameters])
        return [part.view(parameter.shape) for part, parameter in zip(parts, parameters, strict=True)]

    def _assign(self, values: list[Tensor]) -> None:
        for parameter, value in zip(self._parameters(), values, strict=True):
            parameter.copy_(value)

    def _mean_loss(self, closure: Callable[[], Any]) -> float:
        if self._ranks is None:
            return float(torch.as_tensor(closure(), dtype=torch.float64).mean())
        failure = None
        try:
            losses = torch.as_tensor(closure(), dtype=torch.float64)
            message = [float(losses.sum()), losses.numel(), 0]
        except BaseException as error:
            failure, message = error, [0, 0, 1]
        total, count, failures = self._ranks.sum(np.array(message, dtype=np.float64))
        if failures:
            raise self._ranks.share(failure) or Interrupt()
        return float(total / count) if count else np.nan

    def _require_repeatable(self, closure: Callable[[], Any]) -> None:
        first, second = self._mean_loss(closure), self._mean_loss(closure)
        epsilon = max(torch.finfo(parameter.dtype).eps for parameter in self._parameters())
        if abs(first - second) > max(1e-5, epsilon / 8) * abs(first):
            raise InvalidArgument(
                f"closure returned {first} and then {second} for the same parameters: turn off dropout with "
                "model.eval(), and draw the batch outside the closure"
            )

    def _require_agreement(self, x: Array) -> None:
        if self._ranks is None or self._ranks_agree:
            return
        mine = self._solver | {
            "lr": [float(g["lr"]) for g in self.param_groups],
            "parameters": crc32(x.tobytes()),
        }
        first, *others = self._ranks.gather(mine)
        for rank, theirs in enumerate(others, 1):
            for name in first:
                if theirs[name] != first[name]:
                    raise InvalidArgument(
                        f"ranks 0 and {rank} differ in {name}, but all ranks must have the same"
                    )
        self._ranks_agree = True
