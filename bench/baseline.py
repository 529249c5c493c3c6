"""Times vrszd-bench against VR-SZD as a careful PyTorch user would write it, and prints the ratios.

There, every set of perturbed points is evaluated by one batched product, and an epoch's frames come from
one batched QR. Both sides make the same evaluations on the same number of threads, and take turns.
"""

import argparse
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from sklearn.datasets import load_svmlight_file
from torch import Tensor

ROOT = Path(__file__).resolve().parent.parent
L1, BETA, INNER = 1e-5, 1e-5, 50
ANCHOR_ROWS = 1024  # keeps a block of the anchor pass in cache

Loss = Callable[[Tensor, Tensor], Tensor]


@dataclass(frozen=True)
class Workload:
    data: str
    directions: int
    step: float
    budget: int


@dataclass(frozen=True)
class Run:
    seconds: float
    evaluations: int
    objective: float


WORKLOADS = {
    "lasso-1": Workload("lasso", 1, 1e-4, 10**6),
    "lasso-10": Workload("lasso", 10, 1e-3, 10**6),
    "lasso-25": Workload("lasso", 25, 1e-3, 10**6),
    "lasso-50": Workload("lasso", 50, 1e-3, 10**6),
    "mushrooms": Workload("mushrooms", 22, 1e-2, 10**7),
    "phishing": Workload("phishing", 13, 1e-2, 10**7),
    "splice": Workload("splice", 12, 1e-2, 10**7),
    "australian": Workload("australian", 2, 1e-2, 10**7),
}


def load(name: str, folder: Path) -> tuple[Tensor, Tensor, Loss, Tensor]:
    """Returns the rows, their targets, the loss of a row's product with x, and the start."""
    if name == "lasso":
        d = 50
        left, _, right = torch.linalg.svd(torch.randn(d, d))
        rows = left @ torch.diag(torch.linspace(1, 10**0.5, d)) @ right
        return rows, torch.zeros(d), lambda z, y: d / 2 * (z - y) ** 2, torch.ones(d)
    features, labels = load_svmlight_file(str(folder / name))
    rows = torch.from_numpy(features.toarray())
    spread = rows.std(0, unbiased=False)
    rows = (rows - rows.mean(0)) / torch.where(spread > 0, spread, torch.ones_like(spread))
    targets = torch.from_numpy(labels == labels.max()).double()
    return rows, targets, lambda z, y: torch.log1p(z.exp()) - y * z, torch.zeros(rows.shape[1])


def solve(rows: Tensor, targets: Tensor, loss: Loss, x: Tensor, work: Workload, outer: int) -> Tensor:
    n, d = rows.shape
    axes = torch.cat([torch.zeros(1, d), BETA * torch.eye(d)])
    for _ in range(outer):
        points = (x + axes).T
        blocks = zip(rows.split(ANCHOR_ROWS), targets[:, None].split(ANCHOR_ROWS), strict=True)
        values = torch.stack([loss(a @ points, y).sum(0) for a, y in blocks]).sum(0) / n
        anchor_gradient = (values[1:] - values[0]) / BETA

        picks = torch.randint(n, (INNER,))
        q, r = torch.linalg.qr(torch.randn(INNER, d, work.directions))
        frames = q * r.diagonal(dim1=1, dim2=2).sign()[:, None, :]
        offsets = torch.cat([torch.zeros(INNER, 1, d), BETA * frames.mT], 1)
        at_anchor = loss(((x + offsets) @ rows[picks, :, None])[..., 0], targets[picks, None])
        scale = d / work.directions / BETA
        for a, y, frame, offset, old in zip(
            rows[picks], targets[picks], frames, offsets, at_anchor, strict=True
        ):
            change = loss((x + offset) @ a, y) - old
            v = torch.addmv(anchor_gradient, frame, change[1:] - change[0], alpha=scale)
            x = torch.nn.functional.softshrink(x.add(v, alpha=-work.step), L1 * work.step)
    return x


def run_pytorch(work: Workload, settings: argparse.Namespace) -> Run:
    torch.manual_seed(0)
    rows, targets, loss, start = load(work.data, settings.data)
    n, d = rows.shape
    cost = n * (d + 1) + 2 * INNER * (work.directions + 1)
    outer = work.budget // cost
    solve(rows, targets, loss, start, work, 1)  # warm-up
    began = time.perf_counter()
    x = solve(rows, targets, loss, start, work, outer)
    seconds = time.perf_counter() - began
    return Run(seconds, outer * cost, float(loss(rows @ x, targets).mean() + L1 * x.abs().sum()))


def run_binary(work: Workload, settings: argparse.Namespace) -> Run:
    problem = ["--problem", "lasso"] if work.data == "lasso" else [settings.data / work.data, "--standardize"]
    options = (
        f"--method vr-szd --l1 {L1} --beta {BETA} --inner {INNER} --directions {work.directions} "
        f"--step {work.step} --budget {work.budget} --threads {settings.threads} --backend cpu --json"
    )
    result = json.loads(subprocess.check_output([settings.binary, "solve", *problem, *options.split()]))
    return Run(result["seconds"], result["evaluations"], result["objective"])


def compare(name: str, settings: argparse.Namespace) -> float:
    work = WORKLOADS[name]
    turns = [(run_pytorch(work, settings), run_binary(work, settings)) for _ in range(settings.repeats)]
    theirs, ours = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    if ours.evaluations != theirs.evaluations:
        raise SystemExit(f"{name}: {ours.evaluations} evaluations against PyTorch's {theirs.evaluations}")
    ratio: float = theirs.seconds / ours.seconds
    print(
        f"{name:12}{theirs.seconds:10.3f}{ours.seconds:10.4f}{ratio:8.1f}{theirs.objective:14.6g}{ours.objective:14.6g}",
        flush=True,
    )
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS), help=", ".join(WORKLOADS))
    parser.add_argument("--data", type=Path, default=ROOT / "results" / "data", help="the paper's four sets")
    parser.add_argument("--binary", type=Path, default=ROOT / "build" / "vrszd-bench")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of each side counts")
    settings = parser.parse_args()
    for name in settings.workloads:
        if name not in WORKLOADS:
            parser.error(f"there is no workload {name}")
        if WORKLOADS[name].data != "lasso" and not (settings.data / name).is_file():
            parser.error(f"{settings.data / name} is missing; bench/paper/download.sh fetches it")

    torch.set_num_threads(settings.threads)
    torch.set_default_dtype(torch.float64)
    print(f"{'':12}{'PyTorch s':>10}{'vrszd s':>10}{'ratio':>8}{'PyTorch F':>14}{'vrszd F':>14}")
    with torch.inference_mode():
        ratios = [compare(name, settings) for name in settings.workloads]
    print(f"geometric mean {statistics.geometric_mean(ratios):.1f}, least {min(ratios):.1f}")


if __name__ == "__main__":
    main()
