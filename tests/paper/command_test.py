"""`vrszd-bench paper` and its two scripts, run as a user would. VRSZD_BENCH names the binary."""

import csv
import importlib.util
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAPER = [os.environ["VRSZD_BENCH"], "paper"]
SETS = ROOT.parent / "shared/data/paper"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False)


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def write_set(path, rows, features):
    rng = random.Random(0)
    lines = (
        " ".join([rng.choice("01"), *(f"{k + 1}:{rng.randrange(1, 9)}" for k in range(features))])
        for _ in range(rows)
    )
    path.write_text("\n".join(lines))


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)


class Study(InFolder):
    def command(self, *experiments, output="out", data=None):
        chosen = [f"--experiment={name}" for name in experiments]
        return [*PAPER, "--quick", *chosen, "--data", data or self.folder, "--output", self.folder / output]

    def test_a_killed_study_resumes_to_the_same_tables(self):
        assert run(*self.command("sweep", output="whole"), "--threads=2").returncode == 0
        journal = self.folder / "out/journal.txt"
        with subprocess.Popen([*self.command("sweep"), "--threads=1"], stdout=subprocess.DEVNULL) as study:
            while study.poll() is None and not (journal.exists() and b"end\n" in journal.read_bytes()):
                time.sleep(0.002)
            study.kill()
        finished = journal.read_text()
        assert "Resuming" in run(*self.command("sweep")).stderr
        assert journal.read_text().startswith(finished)
        assert journal.read_text().count(" end\n") == len(table(self.folder / "whole/runs.csv"))
        for name in ["curves.csv", "best.csv"]:
            assert table(self.folder / "out" / name) == table(self.folder / "whole" / name)

    def test_the_tables_agree_and_the_figures_are_drawn(self):
        write_set(self.folder / "australian", 690, 14)
        result = run(*self.command("sweep", "lasso", "classification", "frames"))
        assert result.returncode == 0, result.stderr
        assert "lacks mushrooms, phishing, splice" in result.stderr
        assert "incomplete" in result.stdout

        runs = table(self.folder / "out/runs.csv")
        assert all(int(row["evaluations"]) <= int(row["budget"]) for row in runs)
        for best in table(self.folder / "out/best.csv"):
            gaps = [float(row["gap"]) for row in runs if list(row.values())[:10] == list(best.values())[:10]]
            assert len(gaps) == int(best["seeds"]) == 2
            assert min(gaps) > -1e-12
            assert abs(statistics.mean(gaps) - float(best["mean_gap"])) <= 1e-5 * abs(max(gaps))

        if not importlib.util.find_spec("matplotlib"):
            self.skipTest("the tables agree, but the figures need matplotlib")
        drawn = run(sys.executable, ROOT / "bench/paper/plot.py", self.folder / "out", "--format=svg")
        assert drawn.returncode == 0, drawn.stderr
        for figure, text in [
            ("sweep", "ℓ = 25"),
            ("lasso", "zo-psvrg-coord"),
            ("classification", "australian"),
        ]:
            assert text in (self.folder / f"out/{figure}.svg").read_text(encoding="utf-8")

    def test_missing_or_wrong_data_is_named(self):
        result = run(*self.command("classification"))
        assert result.returncode == 2
        assert "download.sh" in result.stderr
        assert "libsvmtools" in result.stderr
        write_set(self.folder / "splice", 999, 60)
        result = run(*self.command("classification"))
        assert result.returncode == 2
        assert "has 999 rows" in result.stderr

    @unittest.skipUnless(SETS.exists(), "the paper's data sets are not in ../shared")
    def test_the_minima_match_an_independent_solver(self):
        assert run(*self.command("frames", data=SETS)).returncode == 0
        minima = {row["problem"]: float(row["minimum"]) for row in table(self.folder / "out/best.csv")}
        expected = {
            "mushrooms": 0.0003765277,
            "phishing": 0.1425694083,
            "splice": 0.3608651555,
            "australian": 0.3082043118,
        }
        for name, minimum in expected.items():
            assert abs(minima[name] - minimum) < 1e-10, name


@unittest.skipUnless(shutil.which("curl"), "download.sh needs curl")
class Download(InFolder):
    def test_it_keeps_only_files_of_the_right_size(self):
        source, target = self.folder / "source", self.folder / "my data"
        source.mkdir()
        sizes = {
            "mushrooms": (8124, 21),
            "phishing": (11055, 30),
            "australian": (690, 14),
            "splice": (900, 60),
        }
        for name, size in sizes.items():
            write_set(source / name, *size)

        def download():
            return run(ROOT / "bench/paper/download.sh", target, source.as_uri())

        result = download()
        assert result.returncode == 1
        assert "splice has 900 rows" in result.stderr
        assert {path.name for path in target.iterdir()} == {"mushrooms", "phishing", "australian"}

        (source / "splice").unlink()
        assert download().returncode != 0

        (source / "mushrooms").unlink()  # What is there already is not fetched again
        write_set(source / "splice", 1000, 60)
        assert download().returncode == 0
        assert (target / "splice").read_bytes() == (source / "splice").read_bytes()


if __name__ == "__main__":
    unittest.main(verbosity=2)
