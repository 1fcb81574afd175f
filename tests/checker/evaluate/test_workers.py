import multiprocessing
import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest
from worker_projects import TaskProject, has_ended, wait_until

import overbound
from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.evaluate.workers import dispatch
from overbound.evaluate.workers.dispatch import Workers
from support import STARTERS

needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("OVERBOUND_CACHE_MB", "0")
    return TaskProject(tmp_path)


def results(workers, function, items):
    return [result for result, _ in workers.map(function, items, False)]


def check(project, jobs):
    return overbound.check(project.case, plugins=[project.plugin], jobs=jobs)


def test_the_record_is_the_same_for_any_number_of_workers(project):
    alone = check(project, 1)
    assert (alone.verdict, len(alone.set_aside)) == ("pass", 8)
    assert check(project, 3) == alone


def test_a_built_in_family_gives_the_same_bits_on_workers():
    path = STARTERS / "availability" / "lpv-availability.toml"
    assert overbound.check(path, jobs=2) == overbound.check(path, jobs=1)


@pytest.mark.parametrize("text", ["0", "exit"])
def test_a_task_that_breaks_gives_the_same_error_finding_on_workers(project, text):
    (project.folder / "5.log").write_text(text)
    alone = check(project, 1)
    assert alone.verdict == "error"
    assert check(project, 2) == alone


def test_the_first_input_error_comes_back_from_workers(project):
    for name in ("3.log", "4.log"):
        (project.folder / name).write_text("bad")
    with pytest.raises(InputError, match=r"3\.log: this is no number"):
        check(project, 2)


def test_tasks_run_in_other_processes_which_end_with_the_block(project):
    with Workers(jobs=2) as workers:
        pids = set(results(workers, project.module.where, [0.05] * 6))
        assert len(pids - {os.getpid()}) == len(pids) == 2
        assert set(results(workers, project.module.where, [0.05] * 6)) == pids
    assert not any(map(psutil.pid_exists, pids))


def test_results_keep_their_order_and_maps_may_nest(project):
    with Workers(jobs=2) as workers:
        nested = [(a, results(workers, abs, [-a, 1])) for a, _ in workers.map(abs, range(-20, 0), False)]
    assert nested == [(a, [a, 1]) for a in range(20, 0, -1)]


def test_by_default_only_a_large_job_leaves_this_process(project, monkeypatch):
    monkeypatch.setattr(dispatch, "usable_cores", lambda: 2)
    with Workers() as workers:
        monkeypatch.setattr(dispatch, "LARGE_JOB_S", 1000)
        assert set(results(workers, project.module.where, [0.003] * 8)) == {os.getpid()}
        monkeypatch.setattr(dispatch, "LARGE_JOB_S", 0.01)
        pids = results(workers, project.module.where, [0.003] * 8)
    assert pids[0] == os.getpid() != pids[-1]


def test_workers_run_only_a_few_tasks_ahead_of_the_rule(project):
    with Workers(jobs=2) as workers:
        next(workers.map(partial(project.module.note, project.folder), range(500), False))
        results(workers, abs, range(20))
    assert 1 <= project.calls() <= 2 * dispatch.TASKS_AHEAD


def test_what_cannot_travel_runs_here(project):
    with Workers(jobs=2) as workers:
        assert results(workers, lambda item: (item, os.getpid()), [1, 2]) == [
            (i, os.getpid()) for i in (1, 2)
        ]
        assert results(workers, callable, [1, lambda: 0]) == [False, True]
        assert [made() for made in results(workers, project.module.closure, [1, 2])] == [1, 2]


def test_a_plugin_file_that_changed_since_it_was_loaded_is_not_sent(project):
    where = project.module.where
    project.plugin.write_text("def where(seconds): return 0")
    with Workers(jobs=2) as workers:
        assert results(workers, where, [0, 0]) == [os.getpid()] * 2


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_script_without_a_main_guard_runs_once_under_any_start_method(project, method):
    script = f"""
import multiprocessing, os
import overbound
from overbound.evaluate.workers import Workers
from overbound.load.plugins import import_local
from overbound.core import Evidence
from pathlib import Path

multiprocessing.set_start_method({method!r})
def double(item):
    return 2 * item
plugin = import_local(Evidence.from_path(Path("tasks.py")))
with Workers(jobs=2) as workers:
    print([result for result, _ in workers.map(double, [1, 2], True)])
    print(all(pid != os.getpid() for pid, _ in workers.map(plugin.where, [0, 0], False)))
"""
    (project.folder / "script.py").write_text(script)
    run = subprocess.run([sys.executable, "script.py"], cwd=project.folder, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[2, 4]\nTrue\n", "")


def test_a_worker_imports_nothing_from_the_working_folder(project, monkeypatch):
    (project.folder / "signal.py").write_text("raise SystemExit")
    monkeypatch.chdir(project.folder)
    with Workers(jobs=2) as workers:
        assert os.getpid() not in results(workers, project.module.where, [0, 0])


def test_a_rule_cannot_forgive_a_dead_worker(project):
    project.declare("task = 'vanish'\nforgiving = true")
    with pytest.raises(ToolError, match="A worker process ended with status 0"):
        check(project, 2)


def test_fewer_than_one_job_is_refused():
    with pytest.raises(InputError, match="--jobs"):
        Workers(jobs=0)


@needs_signals
@pytest.mark.parametrize(("event", "code"), [("worker killed", 4), ("ctrl-c", 130), ("parent killed", -9)])
def test_an_interrupted_run_never_exits_0_and_leaves_no_worker_and_no_record(project, event, code):
    project.linger()
    with project.start("--jobs", "2") as run:
        workers = project.lingering(2)
        if event == "worker killed":
            workers[0].kill()
        elif event == "ctrl-c":
            os.killpg(run.pid, signal.SIGINT)
        else:
            run.kill()
        output, _ = run.communicate(timeout=50)
    assert run.returncode == code
    assert "Traceback" not in output
    assert ("killed by signal 9" in output) == (event == "worker killed")
    wait_until(lambda: all(map(has_ended, workers)))
    assert not (project.folder / "reports" / "case.json").exists()
