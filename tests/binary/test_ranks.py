import os
import signal
import subprocess
import unittest
from pathlib import Path

from binary import LASSO, VR_SZD, WithFolder, await_writes, command, run, solve

MPIEXEC = os.environ.get("VRSZD_MPIEXEC")


def ranks(count):
    return [MPIEXEC, "-n", str(count)]


@unittest.skipUnless(MPIEXEC, "this build has no MPI")
class Ranks(WithFolder):
    def assert_same_point(self, result, expected):
        for found, wanted in zip(result["x"], expected["x"], strict=True):
            self.assertAlmostEqual(found, wanted, delta=1e-8)

    def test_two_ranks_print_one_result(self):
        arguments = [*LASSO, *VR_SZD, "--budget", 2e4]
        result = solve(*arguments, launcher=ranks(2))
        self.assertEqual(result["ranks"], 2)
        self.assert_same_point(result, solve(*arguments))

    def test_bad_input_is_reported_once(self):
        done = run("solve", self.folder / "absent", launcher=ranks(2))
        self.assertEqual((done.returncode, done.stderr.count("vrszd-bench:")), (2, 1))

    def test_a_killed_rank_resumes_with_another_number_of_ranks(self):
        arguments = [*LASSO, "--method", "vr-szd", "--step", 1e-5, "--beta", 1e-3, "--inner", 5]
        saving = [*arguments, "--checkpoint", self.checkpoint, "--resume"]
        endless = command("solve", *saving, "--budget", 1e12, "--checkpoint-interval", 0)
        # Each rank writes its process number before it becomes the solver.
        noted = ["sh", "-c", 'echo $$ > "$0"/$$.pid; exec "$@"', self.folder]
        with subprocess.Popen([*ranks(2), *noted, *endless], stderr=subprocess.DEVNULL) as process:
            await_writes(self.checkpoint, process, 4)
            os.kill(max(int(Path(file).stem) for file in self.folder.glob("*.pid")), signal.SIGKILL)
        self.assertNotEqual(process.returncode, 0)

        saved = solve(*saving, "--budget", 2660)["evaluations"]
        self.assertGreater(saved, 2660)
        budget = ["--budget", saved + 10_000]
        self.assert_same_point(solve(*saving, *budget, launcher=ranks(3)), solve(*arguments, *budget))
