"""The terms that a report's pages use, with their meanings."""

import re
from collections.abc import Mapping

from overbound.record.prose import first_sentence

# An abbreviation's meaning starts with the words that it stands for.
TERMS = {
    "APV": "Approach with vertical guidance.",
    "ARAIM": "Advanced receiver autonomous integrity monitoring. The receiver compares its own ranges.",
    "CAT I": "Category I. A precision approach down to a height of 200 ft.",
    "CAT III": "Category III. A precision approach to below 100 ft, or an automatic landing.",
    "CSV": "Comma-separated values. A table as a text file.",
    "GBAS": "Ground-based augmentation system. It sends corrections and error bounds from an airport.",
    "GEO": "Geostationary satellite. An SBAS broadcasts through them, and they may give ranges too.",
    "GIVE": "Grid ionospheric vertical error. The bound that an SBAS gives for its ionospheric correction.",
    "GIVEI": "Index of the grid ionospheric vertical error. A higher one stands for a larger bound.",
    "GNSS": "Global navigation satellite system.",
    "GPS": "Global Positioning System.",
    "HAL": "Horizontal alert limit. The largest horizontal error that an operation tolerates.",
    "HPL": "Horizontal protection level. The receiver's bound on its horizontal error.",
    "ICAO": "International Civil Aviation Organization.",
    "IGS": "International GNSS Service. It publishes precise orbits and clocks.",
    "LAAS": "Local Area Augmentation System. The GBAS of the United States.",
    "LPV": "Localizer performance with vertical guidance. An approach on SBAS; LPV-200 goes down to 200 ft.",
    "MOPS": "Minimum operational performance standards. For SBAS receivers they are RTCA DO-229.",
    "NANU": "Notice Advisory to Navstar Users. It announces an outage of a GPS satellite.",
    "NPA": "Non-precision approach. It has horizontal guidance only.",
    "PRN": "Pseudorandom noise code. Its number names a satellite's signal.",
    "RINEX": "Receiver Independent Exchange format. It holds observations or broadcast messages.",
    "RMS": "Root mean square.",
    "RTCA": "Radio Technical Commission for Aeronautics. It publishes standards for avionics.",
    "SBAS": "Satellite-based augmentation system. It sends corrections and error bounds over a continent.",
    "SHA-256": "Secure Hash Algorithm, of 256 bits. Any change to a file changes its hash.",
    "SISA": "Signal-in-space accuracy. Galileo's counterpart of the user range accuracy.",
    "SP3": "Standard Product 3. The format of precise orbits and clocks.",
    "UDRE": "User differential range error. The bound that an SBAS gives for a corrected clock and orbit.",
    "UDREI": "Index of the user differential range error. A higher one stands for a larger bound.",
    "URA": "User range accuracy. The standard deviation that a satellite broadcasts for its range error.",
    "VAL": "Vertical alert limit. The largest vertical error that an operation tolerates.",
    "VPL": "Vertical protection level. The receiver's bound on its vertical error.",
    "WAAS": "Wide Area Augmentation System. The SBAS of the United States.",
    "allocation": "The share of the permitted risk that one threat may use.",
    "almanac": "The coarse orbits of a whole constellation.",
    "deviation": "A way in which the applicant eased a test, such as a looser limit or a narrower claim.",
    "ephemeris": "The orbit that a satellite broadcasts for itself.",
    "finding": "One comparison of a value with its limit, or the reason that none could be made.",
    "inconclusive": "Neither shown to hold nor shown to fail. It is never a pass.",
    "integrity risk": "The probability of an error beyond its bound with no timely alert.",
    "margin": "The room left, in percent of the limit. For an availability it is the share of the allowed "
    "outage that is left.",
    "overbound": "A distribution whose tails are at least as heavy as those of the true errors.",
    "protection level": "The bound on its position error that a receiver computes.",
    "ruleset": "The rules that a standard or a paper requires, with their limits.",
    "time to alert": "The longest time from the start of a hazardous error until the user is warned.",
    "waiver": "An approver's acceptance of one finding that did not pass, within a bound and until a date.",
}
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
