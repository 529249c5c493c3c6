import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
SIMULATE = Path(os.environ.get("VRSZD_SIMULATE", HERE.parents[1] / "build" / "simulate"))


def test_on_the_simulated_gpu():
    if importlib.util.find_spec("vrszd._cuda") is None:
        pytest.skip("the package was built without CUDA")
    if not SIMULATE.exists():
        pytest.skip(f"there is no {SIMULATE}: build the target vrszd_simulator of the preset test")
    subprocess.run([SIMULATE, sys.executable, "-m", "pytest", "-q", HERE / "on_gpu.py"], check=True)


def test_asking_for_a_gpu_that_is_not_there_is_an_error():
    code = "import vrszd; vrszd.minimize(sum, [1.0], vectorized=True, backend='cuda')"
    hidden = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    ended = subprocess.run([sys.executable, "-c", code], env=hidden, capture_output=True, text=True)
    assert ended.stderr.splitlines()[-1].startswith("vrszd._errors.Error:")
    assert "CUDA" in ended.stderr.splitlines()[-1].upper()
