"""Against a real Dask scheduler and workers, each a process that these tests start on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib import import_module
from operator import attrgetter

import pytest
from worker_projects import TaskProject, wait_until

import overbound
from overbound.core import Evidence, InputError
from overbound.core.contract.errors import ToolError
from overbound.evaluate.workers import cluster
from overbound.evaluate.workers.dispatch import Workers

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def started(program, folder, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
    with (folder / "log.txt").open("ab") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class Dask:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = stack.enter_context(
            started("scheduler", folder, "--port", "0", "--scheduler-file", file)
        )
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.workers = []

    def staff(self):
        """Have two workers."""
        options = [self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self._stack.enter_context(started("worker", self.folder, *options)))
        with distributed.Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == 2)
        return self


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with ExitStack() as stack:
        yield Dask(tmp_path_factory.mktemp("dask"), stack)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("OVERBOUND_CACHE_MB", "0")
    return TaskProject(tmp_path)


def check(project, **options):
    return overbound.check(project.case, plugins=[project.plugin], **options)


def test_a_cluster_gives_the_record_of_one_process(running, project):
    assert check(project, scheduler=running.staff().address) == check(project)


def test_tasks_run_on_both_workers(running, project):
    with Workers(scheduler=running.staff().address) as workers:
        pids = {pid for pid, _ in workers.map(project.module.where, [0.2] * 8, False)}
    assert pids == {worker.pid for worker in running.workers}


def test_evidence_travels_with_its_task_and_needs_no_file(running, project):
    log = Evidence.from_path(project.folder / "1.log")
    with Workers(scheduler=running.staff().address) as workers:
        # A worker's answer says where it would have read the evidence.
        ((origin, _),) = workers.map(attrgetter("_origin"), [log], False)
    assert log._origin is not None
    assert origin is None


def test_an_input_error_comes_back_from_the_cluster(running, project):
    (project.folder / "3.log").write_text("bad")
    with pytest.raises(InputError, match=r"3\.log: this is no number"):
        check(project, scheduler=running.staff().address)


@pytest.mark.parametrize(
    ("name", "theirs", "message"),
    [("skewed", "def task(x): return -x", "its skewed differs"), ("absent", None, "it cannot import absent")],
)
def test_a_worker_with_other_code_is_refused(running, tmp_path, monkeypatch, name, theirs, message):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"{name}.py").write_text("def task(x): return x")
    if theirs:
        (running.folder / f"{name}.py").write_text(theirs)
    with pytest.raises(ToolError, match=message), Workers(scheduler=running.staff().address) as workers:
        list(workers.map(import_module(name).task, [1], False))


def test_a_lost_worker_loses_nothing(running, project):
    expected = check(project).findings
    project.linger()
    with project.start("--scheduler", running.staff().address) as run:
        project.lingering(2)
        running.workers[0].kill()
        running.workers[0].wait()
        (project.folder / "go").touch()
        output, _ = run.communicate(timeout=90)
    assert run.returncode == 0, output
    record = json.loads((project.folder / "reports" / "case.json").read_text(encoding="utf-8"))
    assert record["findings"][0]["reason"] == expected[0].reason


def test_a_cluster_with_no_worker_and_then_no_scheduler_ends_the_run(tmp_path, monkeypatch):
    with ExitStack() as stack, dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
        empty = Dask(tmp_path, stack)
        monkeypatch.setattr(cluster, "PATIENCE_S", 0)
        with pytest.raises(ToolError, match="no worker"), Workers(scheduler=empty.address) as workers:
            list(workers.map(abs, [1], False))
        monkeypatch.setattr(cluster, "PATIENCE_S", 60)
        with pytest.raises(ToolError, match="cluster failed"), Workers(scheduler=empty.address) as workers:
            empty.scheduler.kill()
            list(workers.map(abs, [1], False))


def test_an_address_with_no_scheduler_is_refused():
    with socket.socket() as reserved, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        reserved.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{reserved.getsockname()[1]}", " "):
            with pytest.raises(InputError, match="--scheduler"), Workers(scheduler=address):
                pass


def test_without_dask_the_message_names_the_extra(running, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"overbound\[dask\]"), Workers(scheduler=running.address):
        pass
