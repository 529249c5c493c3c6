"""Sentiment as a prompt: does a causal model continue "<review> It was" with "great" or "terrible"?"""

import argparse
import json
import math
from pathlib import Path

import torch
from torch import Tensor
from transformers import AutoModelForCausalLM, AutoTokenizer

Example = tuple[list[int], int]  # tokens, and a label of -1 or 1
MILESTONES = (4096, 8192, 16384)


def task_arguments(description: str | None) -> argparse.ArgumentParser:
    """The options that every script here shares."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder with train.tsv and dev.tsv: text, tab, 0 or 1")
    parser.add_argument("--model", default="distilbert/distilgpt2")
    parser.add_argument("--prompt", default="{} It was")
    parser.add_argument("--words", nargs=2, default=[" terrible", " great"], help="for labels 0 and 1")
    parser.add_argument("--budget", type=int, default=16384, help="forward passes, one example each")
    parser.add_argument("--seed", type=int, default=0)
    return parser


class Task:
    """A frozen model, its examples and its loss, with a count of forward passes."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.tokenizer = AutoTokenizer.from_pretrained(arguments.model)
        self.model = AutoModelForCausalLM.from_pretrained(arguments.model).eval().requires_grad_(False)
        self.words = [self.tokenizer.encode(word, add_special_tokens=False)[0] for word in arguments.words]
        self.train = self.read(arguments.data / "train.tsv", arguments.prompt)
        self.dev = self.read(arguments.data / "dev.tsv", arguments.prompt)
        self.passes = 0
        self._last: tuple[Tensor, Tensor]  # The rows of the current batch, and where each ends
        # Only each row's last position is read, so the last block's feed-forward part may skip the rest.
        feed_forward = [layer for name, layer in self.model.named_modules() if name.endswith(".mlp")]
        for layer in feed_forward[-1:]:
            layer.register_forward_pre_hook(lambda _, inputs: inputs[0][self._last][:, None])

    def read(self, path: Path, prompt: str) -> list[Example]:
        rows = [line.split("\t") for line in path.read_text().splitlines()[1:]]
        return [(self.tokenizer.encode(prompt.format(text.strip())), 2 * int(y) - 1) for text, y in rows]

    def losses(self, batch: list[Example]) -> Tensor:
        """One loss per example. A causal model never sees padding on the right, so no mask is needed."""
        self.passes += len(batch)
        lengths = torch.tensor([len(tokens) for tokens, _ in batch])
        padded = torch.tensor([tokens + [0] * (int(lengths.max()) - len(tokens)) for tokens, _ in batch])
        self._last = torch.arange(len(batch)), lengths - 1
        last = self.model.base_model(padded, use_cache=False).last_hidden_state[self._last].float()
        bad, good = (last @ self.model.get_output_embeddings().weight[self.words].float().T).T
        return torch.nn.functional.softplus(torch.tensor([label for _, label in batch]) * (bad - good))

    def streamed(self, examples: list[Example], rows: int) -> Tensor:
        """Losses in order of length, which wastes the least on padding."""
        ordered = sorted(examples, key=lambda example: len(example[0]))
        return torch.cat([self.losses(ordered[k : k + rows]) for k in range(0, len(ordered), rows)])

    def report(self, **labels: object) -> None:
        """Prints one line of JSON with the dev loss and accuracy. Its own passes are not charged."""
        spent, losses = self.passes, self.streamed(self.dev, rows=16)
        self.passes = spent
        accuracy = float((losses < math.log(2)).float().mean())
        scores = {"passes": spent, "loss": round(float(losses.mean()), 4), "accuracy": round(accuracy, 4)}
        print(json.dumps(labels | scores), flush=True)
