"""The `Run` that rules and providers receive."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias

from overbound.core import Finding, From, NotShown, Parameters, Product
from overbound.core.contract.evidence import SetAside
from overbound.evaluate.workers.dispatch import Workers

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, how many steps are finished, and how many there are."""


@dataclass(frozen=True, eq=False)
class Delivery:
    """The answer to a request for a product. Without one, ``reason`` says why."""

    name: str
    part: str = ""
    product: Product | None = None
    reason: str = ""
    broke: bool = False
    upstream: "tuple[Delivery, ...]" = ()
    """What its provider took."""


class BrokenProduct(Exception):
    """A provider broke. The engine makes an error of each consumer, even one that catches this."""


def _no_supply(source: str) -> Delivery:
    return Delivery(source, reason=f"Nothing provides {source}.")


def standing_in(products: Mapping[str, Product]) -> Callable[[str], Delivery]:
    """Supplies these, by the name that follows ``from``. Any other product is not shown."""
    return lambda source: Delivery(source, product=products.get(source), reason=f"{source} is not available.")


class RunContext:
    """`overbound.core.Run` documents the methods. Every context made by `for_rule` shares its results."""

    def __init__(
        self,
        parameters: Mapping[str, Parameters],
        workers: Workers,
        progress: Progress | None = None,
        supply: Callable[[str], Delivery] = _no_supply,
    ) -> None:
        self._parameters = parameters
        self._workers = workers
        self._progress = progress or (lambda label, done, total: None)
        self._supply = supply
        self._shared: dict[Hashable, tuple[Any, Exception | None, dict[str, Delivery], object]] = {}
        self._findings: dict[str, tuple[Finding, ...]] = {}
        self._label = ""
        self.set_aside: list[SetAside] = []
        self.taken: dict[str, Delivery] = {}

    def for_rule(self, label: str, earlier: Mapping[str, tuple[Finding, ...]]) -> "RunContext":
        """For a rule or a provider, which may read these findings."""
        run = copy.copy(self)
        run._label, run._findings, run.taken = label, dict(earlier), {}
        self._progress(label, 0, 0)
        return run

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any], *, label: str = "", cache: bool = False
    ) -> Iterator[Any]:
        tasks = list(items)
        for done, (result, set_aside) in enumerate(self._workers.map(function, tasks, cache), start=1):
            self.set_aside.extend(set_aside)
            self._progress(label or self._label, done, len(tasks))
            yield result

    def shared(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        key = (function, *map(_identity, args), *((name, _identity(v)) for name, v in kwargs.items()))
        if key not in self._shared:
            # Whoever asks for the result rests on the products that went into it.
            inner = copy.copy(self)
            inner.taken = {}
            # The arguments are kept, so that no other object can take the id of one.
            try:
                self._shared[key] = function(inner, *args, **kwargs), None, inner.taken, (args, kwargs)
            except Exception as error:
                self._shared[key] = None, error, inner.taken, (args, kwargs)
        result, failure, taken, _ = self._shared[key]
        self.taken.update(taken)
        if failure is not None:
            raise failure
        return result

    def get(self, wanted: From[Any]) -> Any:
        delivery = self._supply(wanted.source)
        self.taken[delivery.name] = delivery
        if delivery.product is None:
            raise (BrokenProduct if delivery.broke else NotShown)(delivery.reason)
        return delivery.product

    def parameters(self, family: str) -> Any:
        return self._parameters.get(family)

    @property
    def findings(self) -> Mapping[str, tuple[Finding, ...]]:
        return MappingProxyType(self._findings)


def _identity(argument: object) -> Hashable:
    try:
        hash(argument)
    except TypeError:
        return id, id(argument)
    return type(argument), argument
