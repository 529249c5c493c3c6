"""Fine-tuning of PyTorch models with forward passes only. Needs `pip install "vrszd[torch]"`."""

from vrszd.torch._adapter import Adapter
from vrszd.torch._fine_tune import fine_tune
from vrszd.torch._optimizer import Optimizer

__all__ = ["Adapter", "Optimizer", "fine_tune"]
