"""Products: one family's result as another's input."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, get_type_hints

from pydantic_core import PydanticCustomError, core_schema

from overbound.core.contract.exhibits import Deviation
from overbound.core.contract.facts import Statement
from overbound.core.contract.findings import Basis
from overbound.core.contract.names import check_id, several


class NotShown(Exception):
    """A provider lacks its evidence. The argument is a sentence that says what would give it.

    `Run.get` raises it in the consumer, whose finding is then inconclusive unless it catches it.
    """


@dataclass(frozen=True, kw_only=True, eq=False)
class Product:
    """What families exchange. The engine passes these fields into each finding that rests on it."""

    basis: Basis | None = None
    """No such finding has a stronger one."""
    gaps: tuple[str, ...] = ()
    """Why it cannot show a pass. It can still show a failure."""
    deviations: tuple[Deviation, ...] = ()
    assumptions: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    statements: tuple[Statement, ...] = ()
    """Facts of its evidence. They are compared even if the case has no rule of the provider's family."""


Kind = TypeVar("Kind", bound=Product, covariant=True)


# It is no dataclass, since pydantic would then read From[X] as a table of its fields.
class From(Generic[Kind]):
    """A key that names a product, written ``{ from = "family.product" }`` or ``"PART/family.product"``.

    As a field's default, it names the natural provider, and the case need not mention it.
    """

    def __init__(self, source: str) -> None:
        self.source = source

    def __eq__(self, other: object) -> bool:
        return isinstance(other, From) and other.source == self.source

    def __hash__(self) -> int:
        return hash(self.source)

    def __repr__(self) -> str:
        return f"From({self.source!r})"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        written = core_schema.typed_dict_schema(
            {"from": core_schema.typed_dict_field(core_schema.str_schema())}
        )
        return core_schema.no_info_plain_validator_function(
            _validated,
            json_schema_input_schema=written,
            serialization=core_schema.plain_serializer_function_ser_schema(_written),
        )


def _validated(value: object) -> From[Any]:
    if isinstance(value, From):
        return value
    if isinstance(value, dict) and list(value) == ["from"] and isinstance(value["from"], str):
        return From(value["from"])
    raise PydanticCustomError("product", 'a product, such as { from = "family.product" }')


def _written(value: object) -> object:
    return {"from": value.source} if isinstance(value, From) else value


@dataclass(frozen=True)
class Provider:
    """A function that makes a product. See `provides` for the fields."""

    id: str
    function: Callable[..., Product]
    kind: type[Product]
    description: str
    source: str
    uses: tuple[str, ...]
    shown_by: tuple[str, ...]

    @property
    def family(self) -> str:
        return self.id.partition(".")[0]


def provides(
    id: str, *, source: str, uses: str | Sequence[str] = (), shown_by: str | Sequence[str] = ()
) -> Callable[[Callable[..., Product]], Provider]:
    """Make a provider of ``function(parameters, run)``, whose docstring says what the product is.

    Its return annotation is the product's type.

    Args:
        id: ``family.name``, which a case writes after ``from``.
        source: The document and the clause or equation.
        uses: The keys of the family's table that it reads. By default, all of them.
        shown_by: Rules of its family. There is no product unless the case requires them and they pass.
    """
    check_id(id, "product")

    def decorate(function: Callable[..., Product]) -> Provider:
        kind = get_type_hints(function).get("return")
        if not (isinstance(kind, type) and issubclass(kind, Product)):
            raise TypeError(f"the return annotation of product {id} must be a subclass of Product")
        if not (description := " ".join((inspect.getdoc(function) or "").split())):
            raise ValueError(f"product {id} needs a docstring that says what it is")
        return Provider(id, function, kind, description, source, several(uses), several(shown_by))

    return decorate
