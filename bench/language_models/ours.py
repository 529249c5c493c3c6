"""`fine_tune` with no option but the budget: its curve, its share of the time, and its memory."""

import hashlib
import json
import resource
import time

import torch
from task import MILESTONES, Example, Task, task_arguments
from torch import Tensor, nn

import vrszd.torch

BATCH_SIZE = 16  # the default of fine_tune


def fingerprint(model: nn.Module) -> str:
    digest = hashlib.sha256()
    for tensor in model.state_dict().values():
        digest.update(tensor.contiguous().view(-1).view(torch.uint8).numpy())
    return digest.hexdigest()


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def train(task: Task, budget: int, seed: int, curve: bool) -> dict[str, float]:
    """Returns the seconds spent in all, and outside the model, both without the reports."""
    inside = {"loss": [0.0, 0.0], "reports": [0.0, 0.0]}
    milestones = [passes for passes in MILESTONES if passes < budget] if curve else []
    previous = 0

    def clocks() -> list[float]:
        return [time.perf_counter(), time.process_time()]

    def charge(account: str, began: list[float]) -> None:
        inside[account] = [
            t + now - then for t, now, then in zip(inside[account], clocks(), began, strict=True)
        ]

    def timed_losses(batch: list[Example]) -> Tensor:
        began = clocks()
        losses = task.losses(batch)
        charge("loss", began)
        return losses

    def report(_: vrszd.Progress) -> None:
        # At the last iteration that ends before the milestone, as the solver does not stop on round numbers.
        nonlocal previous
        began, stride, previous = clocks(), task.passes - previous, task.passes
        if milestones and task.passes + stride > milestones[0]:
            task.report(method="vrszd", seed=seed, milestone=milestones.pop(0))
        charge("reports", began)

    began = clocks()
    vrszd.torch.fine_tune(
        task.model, timed_losses, task.train, max_evaluations=budget, seed=seed, callback=report
    )
    wall, cpu = (now - then - t for now, then, t in zip(clocks(), began, inside["reports"], strict=True))
    return {
        "solver_wall_share": 1 - inside["loss"][0] / wall,
        "solver_cpu_share": 1 - inside["loss"][1] / cpu,
    }


def main() -> None:
    parser = task_arguments(__doc__)
    parser.add_argument(
        "--no-dev", action="store_true", help="skip the dev set: measure only time and memory"
    )
    arguments = parser.parse_args()
    task = Task(arguments)
    weights = fingerprint(task.model)
    task.losses(sorted(task.train, key=lambda example: len(example[0]))[-BATCH_SIZE:])
    task.passes, inference = 0, peak_megabytes()

    facts = train(task, arguments.budget, arguments.seed, curve=not arguments.no_dev)
    facts |= {"inference_mb": inference, "memory_ratio": peak_megabytes() / inference}
    if not arguments.no_dev:
        task.report(method="vrszd", seed=arguments.seed, milestone=arguments.budget)
    same = fingerprint(task.model) == weights
    print(json.dumps({name: round(value, 4) for name, value in facts.items()} | {"same_weights": same}))


if __name__ == "__main__":
    with torch.inference_mode():
        main()
