"""Spells the tool's own notation for a terminal that cannot show it."""

import re
import unicodedata

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWERED = str.maketrans(_RAISED, "0123456789-+")
_POWER = re.compile(rf"(?P<factor>\d\s×\s10)?(?P<exponent>[{_RAISED}]+)")
_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " "),
    "×": "x",
    "·": "*",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "±": "+/-",
    "→": "->",
    "…": "...",
    "°": " deg",
    "∞": "inf",
    "√": "sqrt",
    "\N{MICRO SIGN}": "u",
}
# Alone, a Greek letter is a symbol. Among others it is part of someone's word, and is left to be escaped.
_SYMBOL = re.compile(r"(?<![\u0370-\u03ff])[α-ωΑ-Ω](?![\u0370-\u03ff])")


def spelt(text: str, encoding: str) -> str:
    """``2.4 × 10⁻⁸`` becomes ``2.4e-8``, and ``≤`` becomes ``<=``, if the encoding lacks them."""

    def fits(part: str) -> bool:
        return part.encode(encoding, "ignore").decode(encoding) == part

    def power(found: re.Match[str]) -> str:
        lead = f"{found['factor'][0]}e" if found["factor"] else "^"
        return found[0] if fits(found[0]) else lead + found["exponent"].translate(_LOWERED)

    def symbol(found: re.Match[str]) -> str:
        return found[0] if fits(found[0]) else unicodedata.name(found[0], "?").split()[-1].lower()

    if text.isascii() or fits(text):
        return text
    text = _SYMBOL.sub(symbol, _POWER.sub(power, text))
    return "".join(c if c not in _SIGNS or fits(c) else _SIGNS[c] for c in text)
