"""Decides where each task runs, and gives the results in order."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.evaluate.workers.cache import Cache, cache_folder, cache_limit_bytes
from overbound.evaluate.workers.cluster import Cluster
from overbound.evaluate.workers.keys import Keys
from overbound.evaluate.workers.parcels import Done, Immovable, PortablePickler, pack, run_task, unpack
from overbound.evaluate.workers.pool import Pool, usable_cores

LARGE_JOB_S = 3.0
"""Work left that repays starting worker processes. Once they run, a tenth of it does."""
SMALLEST_TASK_S = 0.002
"""A shorter task costs more to send than to run."""
TASKS_AHEAD = 3
"""For each worker. It bounds the results that wait in memory for their turn."""
_JOBS_PER_CORE = 4


class Backend(Protocol):
    """Somewhere else for packed tasks to run."""

    shares_files: bool

    @property
    def size(self) -> int: ...

    def submit(self, function: bytes, item: bytes) -> Any:
        """A handle with a ``cancel`` method."""

    def result(self, task: Any) -> bytes | None:
        """Wait for a task. None leaves it to the caller, and `ToolError` ends the run."""

    def check(self) -> None: ...

    def close(self) -> None: ...


@dataclass
class _Task:
    item: Any
    key: str | None
    kept: Done | None
    sent: Any = None


class Workers:
    """Where tasks run. Use it as a context manager.

    Args:
        jobs: How many processes. None means every core, once a job proves large.
        scheduler: The address of a Dask scheduler, which then gets every task that can travel.
        cache: Whether results may come from the cache and go into it.

    Leaving the block raises `ToolError` if the workers failed, even if a rule caught that error.
    """

    def __init__(self, jobs: int | None = None, scheduler: str | None = None, cache: bool = True) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs: expected 1 or more, found {jobs}.")
        self.jobs, self.scheduler, self.cache = jobs, scheduler, cache
        self._backend: Backend | None = None
        self._failure: ToolError | None = None

    def __enter__(self) -> Self:
        if self.scheduler is not None:
            self._backend = Cluster(self.scheduler)
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        backend, self._backend = self._backend, None
        if backend is None:
            return
        try:
            if kind is None:
                if self._failure:
                    raise self._failure
                backend.check()
        finally:
            backend.close()

    def map(self, function: Callable[[Any], Any], items: Sequence[Any], cache: bool) -> Iterator[Done]:
        """Each item's result, in order, with what its task set aside."""
        keys = Keys(function) if cache and self._store else None
        tasks = (self._look_up(item, keys) for item in items)
        pace, left = _Pace(), len(items)
        while left and not self._worth_sending(left, pace):
            task = next(tasks)
            started = time.perf_counter()
            done = self._finish(function, task)
            pace.add(0.0 if task.kept else time.perf_counter() - started)
            left -= 1
            yield done
        if left:
            yield from self._elsewhere(function, tasks)

    @cached_property
    def _store(self) -> Cache | None:
        folder = cache_folder() if self.cache else None
        return Cache(folder, cache_limit_bytes()) if folder else None

    @cached_property
    def _processes(self) -> int:
        return usable_cores() if self.jobs is None else min(self.jobs, _JOBS_PER_CORE * usable_cores())

    def _worth_sending(self, left: int, pace: "_Pace") -> bool:
        if self.scheduler is not None:
            return True
        if left < 2 or self._processes == 1:
            return False
        enough_s = LARGE_JOB_S / 10 if self._backend else LARGE_JOB_S
        return self.jobs is not None or (pace.seconds >= SMALLEST_TASK_S and pace.seconds * left > enough_s)

    def _elsewhere(self, function: Callable[[Any], Any], tasks: Iterator[_Task]) -> Iterator[Done]:
        backend = self._backend = self._backend or Pool(self._processes)
        with_files = not backend.shares_files
        try:
            packed = pack(function, with_files=with_files)
        except Immovable:
            yield from (self._finish(function, task) for task in tasks)
            return
        waiting: deque[_Task] = deque()
        try:
            for task in tasks:
                # A file that changed is met again, in its turn, when the task runs here.
                with suppress(Immovable, InputError):
                    if task.kept is None:
                        task.sent = self._asking(
                            backend.submit, packed, pack(task.item, with_files=with_files)
                        )
                waiting.append(task)
                while len(waiting) >= TASKS_AHEAD * max(self._asking(lambda: backend.size), 1):
                    yield self._finish(function, waiting.popleft())
            while waiting:
                yield self._finish(function, waiting.popleft())
        finally:
            for task in waiting:
                if task.sent is not None and self._backend and not self._failure:
                    task.sent.cancel()

    def _look_up(self, item: object, keys: Keys | None) -> _Task:
        key = keys.of(item) if keys else None
        return _Task(item, key, unpack(self._store.get(key)) if key and self._store else None)

    def _finish(self, function: Callable[[Any], Any], task: _Task) -> Done:
        if task.kept is not None:
            return task.kept
        sent = task.sent is not None and self._backend
        content = self._asking(sent.result, task.sent) if sent else None
        if (done := unpack(content)) is None:
            done, content = run_task(function, task.item), None
        if task.key and self._store:
            with suppress(Immovable):
                self._store.put(task.key, content or PortablePickler().dumps(done))
        return done

    def _asking(self, request: Callable[..., Any], *arguments: object) -> Any:
        """Call the backend, and remember its failure."""
        if self._failure:
            raise self._failure
        try:
            return request(*arguments)
        except ToolError as error:
            self._failure = error
            raise


class _Pace:
    """The time that a task takes here. Recent ones count most, as a long run of cached ones may end."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=8)

    def add(self, seconds: float) -> None:
        self._recent.append(seconds)

    @property
    def seconds(self) -> float:
        """0 after a single short task, whose time may be that of an import."""
        if len(self._recent) < 2 and sum(self._recent) < LARGE_JOB_S / 3:
            return 0.0
        return min(self._recent) if len(self._recent) <= 2 else sorted(self._recent)[len(self._recent) // 2]
