"""Where a run of `fine_tune` starts: measured from the model, or read from beside its checkpoint."""

import json
from dataclasses import dataclass
from pathlib import Path

from safetensors import SafetensorError, safe_open
from torch import nn

from vrszd._errors import CheckpointError
from vrszd.torch._adapter import Adapter
from vrszd.torch._calibration import calibrate
from vrszd.torch._evaluator import Evaluator


@dataclass
class Start:
    adapter: Adapter
    epsilon: float

    @staticmethod
    def measure(model: nn.Module, evaluator: Evaluator, rows: int) -> "Start":
        """Attaches a zero adapter, unless the model has one."""
        calibration = calibrate(model, evaluator)
        adapter = Adapter.of(model) or Adapter(model, calibration.units)
        adapter.attach()
        evaluator.choose_rows(adapter, rows)
        return Start(adapter, calibration.epsilon)

    def save(self, checkpoint: Path, evaluator: Evaluator) -> None:
        facts = json.dumps([evaluator.count, evaluator.rows, self.epsilon])
        try:
            self.adapter.save(f"{checkpoint}.start", {"start": facts})
        except (OSError, SafetensorError) as cause:
            raise CheckpointError(f"cannot write the checkpoint {checkpoint}.start: {cause}") from cause

    @staticmethod
    def load(checkpoint: Path, model: nn.Module, evaluator: Evaluator, rows: int) -> "Start":
        """Replaces the model's adapter, if it has one. The solver's own file holds the progress."""
        try:
            adapter = Adapter.load(f"{checkpoint}.start", model, attach=False)
            with safe_open(f"{checkpoint}.start", framework="pt") as file:
                evaluator.count, checked_rows, epsilon = json.loads(file.metadata()["start"])
        except (OSError, ValueError, KeyError, SafetensorError) as cause:
            raise CheckpointError(f"cannot use the checkpoint {checkpoint}.start: {cause}") from cause
        evaluator.rows = min(rows, checked_rows)
        if (interrupted := Adapter.of(model)) is not None:
            interrupted.remove()
        adapter.attach()
        return Start(adapter, epsilon)
