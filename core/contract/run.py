"""What the engine offers to a rule while it runs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

from overbound.core.contract.findings import Finding
from overbound.core.contract.products import From, Kind

Item = TypeVar("Item")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


class Run(Protocol):
    """The second argument of every rule."""

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        label: str = "",
        cache: bool = False,
    ) -> Iterator[Result]:
        """Apply a pure, module-level function to each item, on any worker, and give the results in order.

        ``functools.partial`` may bind further arguments. With ``cache``, a result may be kept between
        runs, under a hash of the item, the bound arguments and the code.
        """

    def shared(
        self,
        function: Callable[Concatenate["Run", Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        """``function(run, *args)``, computed once for all the rules that ask for it."""

    def get(self, wanted: From[Kind]) -> Kind:
        """The product that a key of the family's table names, computed once. It may raise `NotShown`."""

    def parameters(self, family: str) -> Any:
        """Another family's validated parameters, or None if the case has no such table.

        ``PART/family`` names a table of one of its parts.
        """

    @property
    def findings(self) -> Mapping[str, tuple[Finding, ...]]:
        """For a late rule, the findings of the rules before it, by rule id.

        A rule that broke has one finding, whose verdict is ``error``. Those of a part are under
        ``PART/rule``.
        """
