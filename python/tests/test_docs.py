"""Runs each page's Python samples in order, as one script."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLES = {
    page.name: blocks
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
    if (blocks := re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))
}
AS_UNDER_TORCHRUN = {
    "MASTER_ADDR": "127.0.0.1",
    "MASTER_PORT": "0",
    "RANK": "0",
    "WORLD_SIZE": "1",
    "GLOO_SOCKET_IFNAME": "lo",
}


@pytest.mark.parametrize("page", sorted({"python.md", "fine-tuning.md", *SAMPLES}))
def test_the_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in AS_UNDER_TORCHRUN.items():
        monkeypatch.setenv(name, value)
    exec(compile("\n".join(SAMPLES[page]), page, "exec"), {"__name__": "__main__"})
