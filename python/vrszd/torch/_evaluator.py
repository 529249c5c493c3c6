"""Calls of the user's loss: counted, checked, and with a different x for each row of a batch."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from vrszd._errors import Interrupt, InvalidArgument
from vrszd.torch._adapter import Adapter, RowsLostError

Loss = Callable[[list[Any]], Tensor]


def random_signs(bits: np.random.Philox, count: int) -> Tensor:
    """From raw bits, which unlike any distribution are the same in every version of NumPy."""
    return torch.from_numpy(bits.random_raw(count) % 2 == 1) * 2.0 - 1.0


class Evaluator:
    """A batch holds copies of one example, so nothing is padded and no other example can affect its loss."""

    def __init__(self, loss: Loss, examples: Sequence[Any], limit: int) -> None:
        self.examples = examples
        self.count = 0
        self.rows = 1  #: The most points that may share a forward pass
        self._loss = loss
        self.limit = limit

    def losses(self, index: int, rows: int = 1) -> Tensor:
        if self.count + rows > self.limit:
            raise Interrupt  # Only after a batch was lost, since the solver keeps to its budget.
        self.count += rows
        with torch.no_grad():
            returned = self._loss([self.examples[index]] * rows)
        values = torch.as_tensor(returned).detach()
        if values.numel() != rows:
            raise InvalidArgument(
                f"loss returned shape {tuple(values.shape)} for {rows} examples, but it must return one "
                'loss for each: use reduction="none"'
            )
        return values.to("cpu", torch.float32).reshape(rows)

    def at(self, adapter: Adapter, index: int, points: Tensor) -> Tensor:
        """The loss of one example at each of the points."""
        values = []
        for chunk in points.split(self.rows):
            adapter._apply(chunk)
            try:
                values.append(self.losses(index, len(chunk)))
            except RowsLostError:
                self.rows = 1
                values.append(self.at(adapter, index, chunk))
        return torch.cat(values)

    def choose_rows(self, adapter: Adapter, rows: int) -> None:
        """Lets `rows` points share a pass if that gives the values that they have one at a time.

        It does not when the model routes tokens or puts time first, or when the loss reorders its batch.
        """
        self.rows = rows
        bits = np.random.Philox(key=0)
        # A loss with steps, such as accuracy, needs long moves before it tells the points apart.
        for attempt, length in enumerate((0.05, 0.25, 1.0, 4.0) if rows > 1 else ()):
            index = attempt % len(self.examples)
            points = torch.stack(
                [adapter.x + length * random_signs(bits, len(adapter.units)) for _ in range(rows)]
            )
            together = self.at(adapter, index, points)
            if self.rows > 1 and 4 * int((together != together.median()).sum()) >= rows:
                self.rows = 1
                error = together - self.at(adapter, index, points)
                self.rows = rows if error.norm() < 0.25 * (together - together.mean()).norm() else 1
                return
            if self.rows == 1:
                return
        self.rows = 1
