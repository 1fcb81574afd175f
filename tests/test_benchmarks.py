import shutil
import subprocess
import sys

from support import ROOT

JOB = """
from measuring import Measurement, Timing, require, timed

def run(quick):
    result, _ = timed(lambda: 2 + 2)
    require(result == {expected}, "the sums differ")
    times = {{"product": Timing(1, 1), "other": Timing(0.2, 4)}}
    return [Measurement(job=f"a|b {{quick}}", target="9×", met=False, **times)]
"""


def test_the_runner_tabulates_each_job_and_fails_if_one_has_sides_that_disagree(tmp_path):
    (tmp_path / "jobs").mkdir()
    for name in ("run.py", "measuring.py"):
        shutil.copy(ROOT / "benchmarks" / name, tmp_path)
    for name, expected in (("bad", 5), ("good", 4)):
        (tmp_path / "jobs" / f"{name}.py").write_text(JOB.format(expected=expected), encoding="utf-8")

    def run(*arguments):
        command = [sys.executable, "-X", "utf8", tmp_path / "run.py", *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8")

    every = run("--quick")
    assert every.returncode == 1
    assert "**failed**: Disagreement: the sums differ" in every.stdout
    assert r"| a\|b True | 1 s (1 s CPU) |  | 0.2 s (4 s CPU) | **5.00× slower** |" in every.stdout
    assert "| 9×: **missed** |" in every.stdout
    assert (run("good").returncode, run("god").returncode) == (0, 2)
