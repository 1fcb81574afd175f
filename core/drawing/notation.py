"""Numbers as a report prints them."""

import math

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def format_number(value: float, digits: int = 3) -> str:
    """``2.39 × 10⁻⁸``, ``0.843`` or ``86,400``, to some significant digits. Whole numbers stay whole."""
    if math.isnan(value):
        return "NaN"
    sign, size = "−" if value < 0 else "", abs(value)
    if math.isinf(size):
        return f"{sign}∞"
    if size < 1e9 and size == int(size):
        return f"{sign}{int(size):,}"
    mantissa, exponent_text = f"{size:.{digits - 1}e}".split("e")
    exponent = int(exponent_text)
    if -3 <= exponent < 6:
        return sign + _trimmed(f"{size:,.{max(digits - 1 - exponent, 0)}f}")
    return f"{sign}{_trimmed(mantissa)} × 10{str(exponent).translate(_SUPERSCRIPT)}"


def format_pair(value: float, limit: float) -> tuple[str, str]:
    """A value and its limit, with enough digits that they look equal only if they are."""

    def rounded(number: float, digits: int) -> float:
        return float(f"{number:.{digits}g}")

    # A declared limit such as 0.9995 is printed as it was written.
    digits = next((count for count in range(3, 7) if rounded(limit, count) == limit), 3)
    while digits < 17 and value != limit and rounded(value, digits) == rounded(limit, digits):
        digits += 1
    return format_number(value, digits), format_number(limit, digits)


def counted(count: int, noun: str, plural: str = "") -> str:
    """``1 finding``, ``2 findings``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _trimmed(decimal: str) -> str:
    return decimal.rstrip("0").rstrip(".") if "." in decimal else decimal
