"""Worker processes on this machine.

Each is a new interpreter that imports only what its tasks need. So the start method of
``multiprocessing`` does not matter, no thread is forked, and the caller's script is never run again.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from overbound.core.contract.errors import ToolError
from overbound.evaluate.workers.parcels import Reply

# The parent alone answers Ctrl-C. The pipes move aside before any import, so that nothing a plugin prints
# or reads can disturb them.
_START = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[2:]
__import__(sys.argv[1], fromlist=["main"]).main(*pipes)
"""
_POLL_S = 0.25


def usable_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, -(-quota // period))
    return cores


def start_process(module: str) -> "subprocess.Popen[bytes]":
    """A new interpreter, which calls the module's ``main`` with the descriptors of its two pipes."""
    # -P keeps the working folder, which may hold a stranger's case, off the import path.
    command = [sys.executable, "-P", "-c", _START, module, *map(str, sys.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


class _Worker:
    def __init__(self) -> None:
        self.process = start_process("overbound.evaluate.workers.process")
        self._function = b""

    def ask(self, function: bytes, item: bytes) -> Reply:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((None if function is self._function else function, item), self.process.stdin)
            self.process.stdin.flush()
            self._function = function
            reply: Reply = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(timeout=5)
            raise self.loss() from None
        return reply

    def loss(self) -> ToolError:
        code = self.process.returncode or 0
        how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
        return ToolError(f"A worker process {how}. If memory ran out, run again with a smaller --jobs.")


class Pool:
    """A thread waits on each process. Processes start as tasks arrive for them."""

    shares_files = True

    def __init__(self, size: int) -> None:
        self.size = size
        self._threads = ThreadPoolExecutor(size, thread_name_prefix="overbound-worker")
        self._of_thread: dict[int, _Worker] = {}
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, function: bytes, item: bytes) -> Future[Reply]:
        return self._threads.submit(self._ask, function, item)

    def result(self, task: Future[Reply]) -> bytes | None:
        """Source that was edited during the run is a mismatch, and leaves the task to the caller."""
        while not wait([task], timeout=_POLL_S).done:
            self.check()
        return task.result().done

    def check(self) -> None:
        """Raise if a worker has died, even an idle one."""
        for worker in list(self._of_thread.values()):
            if worker.process.poll() is not None:
                raise worker.loss()

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for worker in self._of_thread.values():
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._of_thread.values():
            with suppress(OSError), worker.process:
                pass

    def _ask(self, function: bytes, item: bytes) -> Reply:
        with self._starting:
            if self._closed:
                return Reply()
            if (thread := threading.get_ident()) not in self._of_thread:
                try:
                    self._of_thread[thread] = _Worker()
                except OSError as error:
                    raise ToolError(f"A worker process could not start: {error}. Try --jobs 1.") from None
        return self._of_thread[thread].ask(function, item)
