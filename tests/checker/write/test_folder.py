import errno
import json
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from overbound.core.contract.errors import ToolError
from overbound.write.folder import OutputFolder
from support import overbound


def current(project):
    return sorted(path.name for path in project.out.glob("case.*"))


def test_a_bad_case_gives_exit_2_no_traceback_and_leaves_no_earlier_pass_looking_current(project):
    assert overbound(*project.arguments("--no-pdf", "--junit")).returncode == 0
    earlier = (project.out / "case.json").read_bytes()
    result = overbound(*project.arguments("--set", "toy.value_m=nan"))
    assert (result.returncode, current(project)) == (2, [])
    assert "toy.value_m" in result.stderr and "Traceback" not in result.stderr
    assert (project.out / "superseded" / "0001" / "case.json").read_bytes() == earlier


def test_a_run_retires_outputs_that_it_does_not_write_again_and_no_others(tmp_path):
    for name in ("a.toml", "a.csv", "a.b.json", "ab.pdf"):
        (tmp_path / name).write_text("the user's")
    folder = OutputFolder(tmp_path, "a")
    folder.publish({"json": b"1", "pdf": b"1", "sis.rms.errors.csv": b"1"})
    folder.publish({"json": b"2"})
    assert sorted(path.name for path in tmp_path.glob("a*")) == [
        "a.b.json",
        "a.csv",
        "a.json",
        "a.toml",
        "ab.pdf",
    ]


def test_a_full_disk_gives_exit_4_and_no_half_written_file(project):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    result = overbound(*project.arguments("--no-pdf", "--junit"), preexec_fn=little_room)
    assert (result.returncode, list(project.out.glob("[!.]*")), list(project.out.glob(".writing*"))) == (
        4,
        [],
        [],
    )
    assert "cannot be written" in result.stderr


def test_a_folder_that_cannot_be_made_gives_exit_4(project):
    project.out.write_text("a file is in the way")
    result = overbound(*project.arguments("--no-pdf"))
    assert result.returncode == 4 and "cannot be written" in result.stderr


def test_a_failure_between_two_files_leaves_neither(tmp_path, monkeypatch):
    replace = Path.replace

    def fail_on_the_record(path, target):
        if path.name == "json":
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", fail_on_the_record)
    with pytest.raises(ToolError):
        OutputFolder(tmp_path, "a").publish({"json": b"1", "pdf": b"1"})
    assert list(tmp_path.glob("a.*")) == []


def test_runs_into_one_folder_never_mix_their_files(tmp_path):
    def publish(number):
        OutputFolder(tmp_path, "a").publish(dict.fromkeys(("pdf", "html", "json"), str(number).encode()))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(publish, range(12)))
    folders = [tmp_path, *(tmp_path / "superseded").iterdir()]
    contents = sorted([int(path.read_text()) for path in folder.glob("a.*")] for folder in folders)
    assert contents == [[number] * 3 for number in range(12)]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_never_exits_0_or_leaves_a_pass(project, stop):
    overbound(*project.arguments("--no-pdf"))
    assert json.loads((project.out / "case.json").read_text())["verdict"] == "pass"
    started = project.folder / "started"
    project.script(f"import time\nopen({str(started)!r}, 'w').close()\ntime.sleep(120)")
    process = subprocess.Popen(
        [sys.executable, "-m", "overbound", *project.arguments()],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not started.exists() and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode not in (0, 1) and current(project) == []
