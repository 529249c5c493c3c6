"""Which layers of a model get a shift, and where their features lie."""

from torch import Tensor, nn

_CONVOLUTIONS = (nn.Conv1d, nn.Conv2d, nn.Conv3d, nn.ConvTranspose1d, nn.ConvTranspose2d, nn.ConvTranspose3d)


def is_affine(layer: nn.Module) -> bool:
    """Whether the layer ends by adding a bias, or could. GPT-2 calls its linear layers Conv1D."""
    return isinstance(layer, (nn.Linear, *_CONVOLUTIONS)) or type(layer).__name__ == "Conv1D"


def _is_quantized_linear(layer: nn.Module) -> bool:
    return hasattr(layer, "out_features") and not any(is_affine(part) for part in layer.modules())


def candidates(model: nn.Module) -> dict[str, nn.Module]:
    """The linear and convolutional layers by name; failing those, every module that owns a parameter."""
    modules = dict(model.named_modules())
    layers = {name: m for name, m in modules.items() if is_affine(m) or _is_quantized_linear(m)}
    # A language model's head would add a variable for each word of the vocabulary, nearly all of them idle.
    head = model.get_output_embeddings() if hasattr(model, "get_output_embeddings") else None  # type: ignore[operator]
    body = {name: layer for name, layer in layers.items() if layer is not head}
    return body or layers or {name: m for name, m in modules.items() if list(m.parameters(recurse=False))}


def main_output(output: object) -> Tensor | None:
    """The tensor to shift. Recurrent and attention layers return it first in a tuple."""
    first = output[0] if isinstance(output, tuple) and output else output
    return first if isinstance(first, Tensor) and first.is_floating_point() and first.ndim > 0 else None


def feature_axis(layer: nn.Module) -> int:
    """Counted from the end, which holds with and without a batch dimension."""
    return -1 - len(layer.kernel_size) if isinstance(layer, _CONVOLUTIONS) else -1
