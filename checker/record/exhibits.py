"""What a record that was just evaluated has beside its stored form: whole tables, and figures."""

from collections.abc import Callable
from typing import Any, Self


class Exhibits:
    """It takes no part in a record's equality, and is left behind when a record is pickled."""

    def __init__(self, evaluation: Any = None, draw: Callable[[str, str], Any] | None = None) -> None:
        self.evaluation, self.draw = evaluation, draw

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exhibits)

    def __hash__(self) -> int:
        return 0

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()

    def __deepcopy__(self, memo: object) -> Self:
        return self
