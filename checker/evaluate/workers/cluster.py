"""Workers of a Dask cluster. They get each task's files with it, and Dask reruns what a lost one held."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.evaluate.workers.parcels import Reply, serve

PATIENCE_S = 120.0
"""How long a cluster may have no worker before the run gives up."""
_POLL_S = 1.0


class Cluster:
    shares_files = False

    def __init__(self, address: str) -> None:
        if not address.strip():
            raise InputError("--scheduler: the address is empty. Give one such as tcp://HOST:8786.")
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. Install it: pip install "overbound[dask]"') from None
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there: {error}") from None
        self._function: tuple[bytes, Any] = b"", None
        self._threads, self._counted_at = 0, -math.inf

    @property
    def size(self) -> int:
        """Workers may come and go during a job."""
        if time.monotonic() - self._counted_at >= _POLL_S:
            with _as_tool_error():
                self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
        return self._threads

    def submit(self, function: bytes, item: bytes) -> Any:
        from dask import config

        with _as_tool_error(), config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}):
            # The function travels once. Unlike scattered data, a task's result survives its worker.
            if function is not self._function[0]:
                self._function = function, self._client.submit(bytes, function, pure=False)
            return self._client.submit(serve, self._function[1], item, pure=False)

    def result(self, task: Any) -> bytes | None:
        with _as_tool_error(), self._client.as_current():
            reply = self._wait(task)
        if reply.mismatch:
            raise ToolError(
                f"A Dask worker has other code than this machine: {reply.mismatch}. "
                "Install the same versions on every worker, and restart it."
            )
        return reply.done

    def check(self) -> None:
        """A lost worker is no fault here."""

    def close(self) -> None:
        self._client.close()

    def _wait(self, task: Any) -> Reply:
        from distributed import wait

        staffed_at = time.monotonic()
        while True:
            try:
                wait(task, timeout=_POLL_S)
                reply: Reply = task.result()
            except TimeoutError:
                if self.size:
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > PATIENCE_S:
                    raise ToolError(f"The Dask cluster has had no worker for {PATIENCE_S:g} s.") from None
            else:
                return reply


@contextmanager
def _as_tool_error() -> Iterator[None]:
    try:
        yield
    except ToolError:
        raise
    except Exception as error:
        raise ToolError(
            f"The Dask cluster failed: {type(error).__name__}: {error}. "
            "The scheduler and every worker need this version of Overbound."
        ) from error
