"""The terms that a report's pages use, with their meanings."""

import re
from collections.abc import Mapping

from overbound.record.prose import first_sentence
from overbound.record.terms import TERMS

_NO_PROSE = re.compile(r'<span class="name">.*?</span>|<[^>]*>', re.DOTALL)


def terms_used(markup: str, own: Mapping[str, str]) -> dict[str, str]:
    """Those in the text of some HTML or SVG, and in those terms' meanings. A family's own meaning wins."""
    unused, used, text = TERMS | dict(own), dict[str, str](), _NO_PROSE.sub(" ", markup)
    while found := {term: meaning for term, meaning in unused.items() if _occurs(term, text)}:
        used |= found
        unused = {term: meaning for term, meaning in unused.items() if term not in found}
        text = " ".join(found.values())
    return dict(sorted(used.items(), key=lambda entry: entry[0].casefold()))


def spelt_out(markup: str, own: Mapping[str, str], before: str = "") -> dict[str, str]:
    """What the abbreviations of a page stand for, less those of the page before."""
    text, earlier = _NO_PROSE.sub(" ", markup), _NO_PROSE.sub(" ", before)
    return {
        term: re.split(r"[:;]", first_sentence(meaning), maxsplit=1)[0].rstrip(".")
        for term, meaning in sorted((TERMS | dict(own)).items())
        if term.isupper() and _occurs(term, text) and not _occurs(term, earlier)
    }


def _occurs(term: str, text: str) -> bool:
    """An abbreviation is matched in its own capitals, and a word in any. Either may be a plural."""
    if term[1:] == term[1:].lower():
        term, text = term.lower(), text.lower()
    return term in text and bool(re.search(rf"(?<!\w){re.escape(term)}s?(?!\w)", text))
