"""Whether one value of a key that sets a claim's scope claims less than another."""

import json
from typing import Any

from overbound.core.contract.kinds import ScopeShape
from overbound.core.products import facts


def claims_less(shape: ScopeShape, new: Any, old: Any) -> bool:
    """The values are as a record holds them. Two that cannot be compared, and differ, count as less."""
    if new == old:
        return False
    try:
        if shape == "span":
            return not _spans(new, old)
        if shape == "items":
            return not _items(old) <= _items(new)
        if shape == "operation":
            return not facts.OPERATION.within(old, new)
        return shape == "exact" or bool(new < old if shape == "more" else new > old)
    except (TypeError, ValueError, KeyError):
        return True


def _spans(outer: Any, inner: Any) -> bool:
    (low, high), (first, last) = outer, inner
    if low <= high and first <= last and low <= first and last <= high:
        return True
    # Only longitudes can run downwards, where they cross the 180° meridian.
    crossing = low > high or first > last
    return crossing and facts.Area((0, 0), (first, last)).within(facts.Area((0, 0), (low, high)))


def _items(value: Any) -> set[str]:
    items = value if isinstance(value, list | dict) else [value]
    return {json.dumps(float(item) if type(item) is int else item, sort_keys=True) for item in items}
