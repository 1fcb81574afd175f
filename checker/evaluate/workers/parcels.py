"""Packs a task for another process, and runs it there."""

import io
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from overbound.core import Evidence, InputError
from overbound.core.contract.evidence import SetAside, collect_set_asides
from overbound.evaluate.workers.identity import LOCAL_PLUGIN, code_identity, differences
from overbound.load.plugins import import_local

Done: TypeAlias = tuple[Any, list[SetAside]]
"""A task's result, and what it set aside."""

# Dask runs tasks on threads, and one must not see a plugin that another is still importing.
_importing = threading.Lock()


class Immovable(Exception):
    """The object exists in this process alone, as does a lambda or a function of the main script."""


class Reply(NamedTuple):
    """A worker's answer. With no ``done``, the task raised or could not be carried."""

    done: bytes | None = None
    mismatch: str = ""
    """How the worker's code differs, if it does."""


class TracingPickler(pickle.Pickler):
    """Notes the modules whose functions and classes it refers to."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer, protocol=5)
        self.modules: set[str] = set()

    def dumps(self, value: object) -> bytes:
        try:
            self.dump(value)
        except InputError:
            raise
        except Exception as error:
            raise Immovable from error
        if "__main__" in self.modules:
            raise Immovable
        return self._buffer.getvalue()

    def reducer_override(self, value: Any) -> Any:
        module = getattr(value if callable(value) else type(value), "__module__", None)
        if isinstance(module, str):
            self.modules.add(module)
        return NotImplemented


class PortablePickler(TracingPickler):
    """Carries the content of evidence, and not its path."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Evidence):
            return Evidence.from_bytes, (value.name, value.stored_bytes())
        return super().reducer_override(value)


def run_task(function: Callable[[Any], Any], item: object) -> Done:
    with collect_set_asides() as set_aside:
        return function(item), set_aside


def pack(value: object, *, with_files: bool) -> bytes:
    """A function or an item, with the ``--plugin`` files and the identity of the code that it needs."""
    pickler = PortablePickler() if with_files else TracingPickler()
    payload = pickler.dumps(value)
    plugins = [_plugin_source(name) for name in sorted(pickler.modules) if name.startswith(LOCAL_PLUGIN)]
    return pickle.dumps((code_identity(frozenset(pickler.modules)), plugins, payload))


def serve(function: bytes, item: bytes) -> Reply:
    """Run a packed task.

    No exception is sent back. Tasks are pure, so the caller runs a failed one itself, and meets the same
    error with its own traceback.
    """
    with suppress(Exception, SystemExit):
        values = []
        for code, plugins, payload in map(pickle.loads, (function, item)):
            with _importing:
                if found := differences(code):
                    return Reply(mismatch="; ".join(found))
                for name, source in plugins:
                    import_local(Evidence.from_bytes(name, source))
            values.append(pickle.loads(payload))
        return Reply(PortablePickler().dumps(run_task(*values)))
    return Reply()


def unpack(done: bytes | None) -> Done | None:
    """None if there is nothing, or if it cannot be rebuilt in this process."""
    if done is not None:
        with suppress(Exception):
            result, set_aside = pickle.loads(done)
            return result, set_aside
    return None


@cache
def _plugin_source(module: str) -> tuple[str, bytes]:
    """The very bytes that were loaded, which the module's name identifies."""
    with suppress(InputError):
        file = Evidence.from_path(Path(sys.modules[module].__file__ or ""))
        if file.sha256.startswith(module.removeprefix(LOCAL_PLUGIN)):
            return file.name, file.stored_bytes()
    raise Immovable
