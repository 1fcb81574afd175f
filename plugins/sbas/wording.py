"""What several rules say."""

from overbound.core import Note
from overbound.plugins.sbas.log import when
from overbound.plugins.sbas.parameters import Sbas
from overbound.plugins.sbas.replay import SETTLING_S

MOPS = "RTCA DO-229, as gLAB 6 and Stanford's MAAST implement it"
ONLY_GPS = "Ranging on GEOs and on GLONASS. Only GPS satellites are in the solution."
GLOSSARY = {
    "CRC": "Cyclic redundancy check: the 24 bits with which a receiver finds that a frame was spoiled.",
    "EMS": "The text format of the EGNOS Message Server: one SBAS frame to a line, with its time.",
    "IONEX": "The exchange format for maps of the ionosphere's electron content.",
    "IODE": "Issue of data of an ephemeris. A long-term correction holds only for the one that it names.",
    "IODF": "Issue of data of the fast corrections. It counts 0, 1, 2, and 3 marks an alert.",
    "IODI": "Issue of data of the mask of ionospheric grid points.",
    "IODP": "Issue of data of the mask of satellites.",
    "MAAST": "Stanford's Matlab Algorithm Availability Simulation Tool, an open program.",
    "UIRE": "User ionospheric range error: the bound on what the grid's correction leaves in one range.",
}


def assessed(case: Sbas, start_s: int, stop_s: int) -> Note:
    return Note(
        f"The broadcast of PRN {case.prn} from {when(start_s)} to {when(stop_s)}, GPS time.", "assessed"
    )


def too_short(case: Sbas, seconds: float) -> str | None:
    if seconds >= 3600 * case.required_hours:
        return None
    text = f"The period is {seconds / 3600:.4g} hours, and a pass needs {case.required_hours:g}."
    if case.period is None and seconds + SETTLING_S >= 3600 * case.required_hours:
        return f"{text} A receiver's cold start takes the log's first {SETTLING_S} s. Add the log before it."
    return f"{text} Add a longer log."
