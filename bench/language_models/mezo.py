"""MeZO (Malladi and others, 2023), the peer: SGD on every weight along one Gaussian direction a step."""

import random

import torch
from task import MILESTONES, Task, task_arguments

EPSILON = 1e-3
BATCH = 16


def train(task: Task, rate: float, budget: int, seed: int) -> None:
    weights, draw = list(task.model.parameters()), random.Random(seed)
    # Directions are slices of one table of noise, which on a CPU is much faster than drawing them anew.
    noise = torch.randn(2 * max(w.numel() for w in weights), generator=torch.Generator().manual_seed(seed))

    def move(offsets: list[int], distance: float) -> None:
        for w, offset in zip(weights, offsets, strict=True):
            w.view(-1).add_(noise[offset : offset + w.numel()], alpha=distance)

    while task.passes < budget:
        examples = draw.sample(task.train, BATCH)
        offsets = [draw.randrange(len(noise) - w.numel()) for w in weights]
        move(offsets, EPSILON)
        ahead = float(task.streamed(examples, rows=4).mean())
        move(offsets, -2 * EPSILON)
        behind = float(task.streamed(examples, rows=4).mean())
        move(offsets, EPSILON - rate * (ahead - behind) / (2 * EPSILON))
        if task.passes in MILESTONES:
            task.report(method="mezo", rate=rate, seed=seed)


if __name__ == "__main__":
    parser = task_arguments(__doc__)
    parser.add_argument("--rate", type=float, required=True)
    arguments = parser.parse_args()
    with torch.inference_mode():
        train(Task(arguments), arguments.rate, arguments.budget, arguments.seed)
