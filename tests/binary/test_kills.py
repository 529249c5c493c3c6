import random
import signal
import subprocess
import time

from binary import LASSO, VR_SZD, WithFolder, await_writes, command, solve


class Kills(WithFolder):
    def kill_repeatedly(self, arguments, kills):
        """Each run is killed and resumed until it ends, which must be on the bits of an undisturbed one."""
        expected = solve(*arguments)
        saving = [*arguments, "--checkpoint", self.checkpoint, "--resume"]
        draw = random.Random(0)
        while kills > 0:
            self.checkpoint.unlink(missing_ok=True)
            while kills > 0:
                with subprocess.Popen(
                    command("solve", *saving, "--checkpoint-interval", 0), stdout=subprocess.DEVNULL
                ) as process:
                    await_writes(self.checkpoint, process, draw.randrange(3))
                    time.sleep(draw.uniform(0, 0.004))
                    process.kill()
                if process.returncode == 0:
                    break
                self.assertEqual(process.returncode, -signal.SIGKILL)
                kills -= 1
            result = solve(*saving)
            for key in ("x", "objective", "evaluations", "outer_iterations", "status"):
                self.assertEqual(result[key], expected[key], key)

    def test_a_hundred_kills_of_vr_szd_lose_nothing(self):
        self.kill_repeatedly([*LASSO, *VR_SZD], 100)

    def test_a_hundred_kills_of_auto_lose_nothing(self):
        path, _, _ = self.classification_file(600, 12)
        self.kill_repeatedly([path, "--l1", 1e-3, "--opaque", "--backend", "cpu"], 100)
