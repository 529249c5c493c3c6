"""Forward passes that find the layers in use, a unit for the shift of each, and any randomness."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from vrszd._errors import InvalidArgument
from vrszd.torch._adapter import Adapter
from vrszd.torch._evaluator import Evaluator, random_signs
from vrszd.torch._layers import candidates, feature_axis, main_output

_GLIMPSE = 256
_PROBE = 0.1  # Long enough to show in half precision, and to include a layer's curvature
_MOST_CORRECTION = 4


@dataclass
class _Output:
    width: int
    size: float
    epsilon: float
    glimpse: Tensor


@dataclass
class Calibration:
    units: dict[str, Tensor]  #: For each layer that ran, the size of its output, once for each feature
    epsilon: float  #: Of the coarsest type among the outputs


def _observe(model: nn.Module, evaluator: Evaluator) -> tuple[dict[str, _Output], Tensor]:
    outputs: dict[str, _Output] = {}

    def record(name: str, layer: nn.Module, _inputs: object, output: object) -> None:
        tensor = main_output(output)
        if tensor is not None and tensor.numel() > 0:
            axis = feature_axis(layer)
            # The median over positions, since a transformer's first token is often far larger than the rest.
            size = float(tensor.float().square().mean(axis).median().sqrt())
            glimpse = tensor.flatten()[-_GLIMPSE:].to("cpu", torch.float32, copy=True)
            outputs[name] = _Output(tensor.shape[axis], size, torch.finfo(tensor.dtype).eps, glimpse)

    hooks = [layer.register_forward_hook(partial(record, name)) for name, layer in candidates(model).items()]
    try:
        return outputs, evaluator.losses(0)
    finally:
        for hook in hooks:
            hook.remove()


def _differ(first: Tensor, second: Tensor, epsilon: float) -> bool:
    """Beyond what a GPU's changing order of summation explains."""
    if first.shape != second.shape:
        return True
    return bool((first - second).norm() > max(1e-4, 2 * epsilon) * first.norm())


def calibrate(model: nn.Module, evaluator: Evaluator) -> Calibration:
    for name, layer in model.named_modules():
        if layer.training and getattr(layer, "track_running_stats", False):
            raise InvalidArgument(
                f"layer {name!r} is in training mode, where passes change its statistics: call model.eval()"
            )
    outputs, loss = _observe(model, evaluator)
    if not outputs:
        raise InvalidArgument(
            "loss ran none of the model's layers, but it must call the model that is passed in"
        )
    again, second_loss = _observe(model, evaluator)
    epsilon = max(output.epsilon for output in outputs.values())
    if (
        outputs.keys() != again.keys()
        or _differ(loss, second_loss, epsilon)
        or any(_differ(outputs[name].glimpse, again[name].glimpse, epsilon) for name in outputs)
    ):
        raise InvalidArgument(
            "two passes over the same example differ, so differences of losses would be noise: turn off "
            "dropout with model.eval(), and any other randomness in loss"
        )

    # A layer that starts at zero, as a LoRA's second factor does, has no size of its own.
    sizes = torch.tensor([output.size for output in outputs.values()]).nan_to_num(0, 0)
    sizes[sizes == 0] = sizes[sizes > 0].median() if sizes.any() else 1
    return Calibration(
        {name: size.expand(outputs[name].width) for name, size in zip(outputs, sizes, strict=True)}, epsilon
    )


def balance(adapter: Adapter, evaluator: Evaluator, allowance: int) -> None:
    """Rescales a zero adapter's units so that each layer moves the loss about as much as any other.

    Otherwise a few sensitive layers would bound the step for all. It needs some ten evaluations for each
    layer, and does nothing if `allowance` is less.
    """
    parts = list(adapter._parts.values())
    rounds = min(24, allowance // (len(parts) + 1))
    if rounds < 8 or len(parts) == 1:
        return
    bits = np.random.Philox(key=1)
    responses = torch.empty(rounds, len(parts))
    for row in responses:
        index, move = (
            int(bits.random_raw()) % len(evaluator.examples),
            _PROBE * random_signs(bits, len(adapter.units)),
        )
        probes, values = [slice(0), *parts], []
        for first in range(0, len(probes), evaluator.rows):
            chunk = probes[first : first + evaluator.rows]
            points = torch.zeros(len(chunk), len(move))
            for point, part in zip(points, chunk, strict=True):
                point[part] = move[part]
            values.append(evaluator.at(adapter, index, points))
        losses = torch.cat(values)
        row[:] = (losses[1:] - losses[0]).abs()
    if not responses.isfinite().all() or responses.median() == 0:
        return  # A loss with steps, such as accuracy, says too little in so few evaluations.

    # Each example gets the same say, however steep its loss is.
    sensitivity = (responses / responses.mean(1, keepdim=True)).nanmean(0)
    factors = (sensitivity.median() / sensitivity).clamp(1 / _MOST_CORRECTION, _MOST_CORRECTION)
    for part, factor in zip(parts, factors, strict=True):
        adapter.units[part] *= factor
