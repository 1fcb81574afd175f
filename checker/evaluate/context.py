"""The `Run` that rules receive."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

from overbound.core import Finding, Parameters
from overbound.core.contract.evidence import SetAside
from overbound.evaluate.workers.dispatch import Workers

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""


class RunContext:
    """One evaluation's shared state. `overbound.core.Run` documents the methods."""

    def __init__(
        self, parameters: Mapping[str, Parameters], workers: Workers, progress: Progress | None = None
    ) -> None:
        self._parameters = parameters
        self._workers = workers
        self._progress = progress or (lambda label, done, total: None)
        self._shared: dict[Hashable, tuple[Any, Exception | None, object]] = {}
        self._findings: dict[str, tuple[Finding, ...]] = {}
        self._rule = ""
        self.set_aside: list[SetAside] = []

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any], *, label: str = "", cache: bool = False
    ) -> Iterator[Any]:
        tasks = list(items)
        for done, (result, set_aside) in enumerate(self._workers.map(function, tasks, cache), start=1):
            self.set_aside += set_aside
            self._progress(label or self._rule, done, len(tasks))
            yield result

    def shared(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        key = (function, *map(_identity, args), *((name, _identity(v)) for name, v in kwargs.items()))
        if key not in self._shared:
            # The arguments are kept, so that no other object can take the id of one.
            try:
                self._shared[key] = function(self, *args, **kwargs), None, (args, kwargs)
            except Exception as error:
                self._shared[key] = None, error, (args, kwargs)
        result, failure, _ = self._shared[key]
        if failure is not None:
            raise failure
        return result

    def parameters(self, family: str) -> Any:
        return self._parameters.get(family)

    @property
    def findings(self) -> Mapping[str, tuple[Finding, ...]]:
        return MappingProxyType(self._findings)

    def begin(self, rule: str, earlier: Mapping[str, tuple[Finding, ...]]) -> None:
        """Start a rule, which may read these findings."""
        self._rule, self._findings = rule, dict(earlier)
        self._progress(rule, 0, 0)


def _identity(argument: object) -> Hashable:
    try:
        hash(argument)
    except TypeError:
        return id, id(argument)
    return type(argument), argument
