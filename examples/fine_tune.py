"""Fine-tunes a causal language model on labelled text, with forward passes only.

Each line of the TSV holds a text, a tab and a label. The model learns to continue the prompt with the word
that stands for the label:

    python examples/fine_tune.py distilbert/distilgpt2 reviews.tsv --words terrible great
"""

import argparse
import random
from pathlib import Path

import torch
from torch import Tensor
from transformers import AutoModelForCausalLM, AutoTokenizer

import vrszd.torch

Example = tuple[list[int], int]  # tokens and class


def read_rows(path: Path) -> list[tuple[str, str]]:
    rows = []
    for number, line in enumerate(path.read_text(encoding="utf-8-sig").splitlines(), 1):
        text, tab, label = line.rpartition("\t")
        if line.strip() and not tab:
            raise SystemExit(f"{path}, line {number}: there must be a tab between the text and its label")
        if tab:
            rows.append((text.strip(), label.strip()))
    # A first line whose label no other line has is a header.
    return rows[1:] if rows and all(label != rows[0][1] for _, label in rows[1:]) else rows


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", help="a name on the Hugging Face hub, or a folder")
    parser.add_argument("data", type=Path)
    parser.add_argument("--prompt", default="{} It was", help="{} stands for the text")
    parser.add_argument(
        "--words", nargs="+", help="one for each label, in sorted order (default: the labels)"
    )
    parser.add_argument("--objective", choices=["loss", "accuracy"], default="loss")
    parser.add_argument("--budget", type=float, default=4096, help="forward passes, one example each")
    parser.add_argument("--save", type=Path, help="where to write the adapter")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    rows = read_rows(arguments.data)
    labels = sorted({label for _, label in rows})
    if len(labels) < 2:
        raise SystemExit(f"{arguments.data} has {len(labels)} labels, but there must be at least two")
    tokenizer = AutoTokenizer.from_pretrained(arguments.model)
    words = arguments.words or (["terrible", "great"] if labels == ["0", "1"] else labels)
    answers = [tokenizer.encode(f" {word}", add_special_tokens=False)[0] for word in words]
    if len(set(answers)) != len(labels) or len(answers) != len(labels):
        raise SystemExit(f"--words must give the labels {labels} one word each, with different first tokens")

    device = "cuda" if torch.cuda.is_available() else "cpu"
    model = AutoModelForCausalLM.from_pretrained(arguments.model).to(device).eval()
    longest = getattr(model.config, "max_position_embeddings", 1024)
    examples = [(tokenizer.encode(arguments.prompt.format(t))[-longest:], labels.index(y)) for t, y in rows]
    random.Random(0).shuffle(examples)
    count = min(512, max(1, len(examples) // 8))
    held_out, train = sorted(examples[:count], key=lambda example: len(example[0])), examples[count:]

    def scores(batch: list[Example]) -> tuple[Tensor, Tensor]:
        """The logits of the answers, and the right classes. A causal model ignores padding on the right."""
        tokens = torch.nn.utils.rnn.pad_sequence([torch.tensor(t) for t, _ in batch], batch_first=True)
        hidden = model.base_model(tokens.to(device), use_cache=False).last_hidden_state
        last = hidden[range(len(batch)), [len(t) - 1 for t, _ in batch]]
        logits = last.float() @ model.get_output_embeddings().weight[answers].float().T
        return logits.cpu(), torch.tensor([y for _, y in batch])

    def losses(batch: list[Example]) -> Tensor:
        return torch.nn.functional.cross_entropy(*scores(batch), reduction="none")

    def errors(batch: list[Example]) -> Tensor:
        logits, classes = scores(batch)
        return logits.argmax(1) != classes

    @torch.no_grad()
    def report(when: str) -> None:
        pieces = [scores(held_out[k : k + 16]) for k in range(0, count, 16)]
        logits, classes = (torch.cat(part) for part in zip(*pieces, strict=True))
        loss, accuracy = (
            torch.nn.functional.cross_entropy(logits, classes),
            (logits.argmax(1) == classes).float().mean(),
        )
        print(f"{when}: loss {loss:.3f}, accuracy {accuracy:.1%} on {count} held-out examples")

    report("before")
    objective = losses if arguments.objective == "loss" else errors
    adapter = vrszd.torch.fine_tune(model, objective, train, max_evaluations=arguments.budget, progress=True)
    report("after")
    if arguments.save:
        adapter.save(arguments.save)


if __name__ == "__main__":
    main()
