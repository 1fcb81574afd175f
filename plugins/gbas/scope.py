"""What the rules on the period share: their source, the keys that they read, and how far they reach."""

from collections.abc import Iterator

from overbound.core import Note, Output
from overbound.core.drawing import counted
from overbound.core.gnss import SIDEREAL_DAY_S
from overbound.core.products import OPERATIONS, facts
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.visibility import Steps, most_in_a_solution

STANDARD = "ICAO Annex 10, Volume I, Appendix B, GBAS, in part from secondary sources"
PERIOD_KEYS = tuple(key for key in Gbas.model_fields if key not in ("ground_errors", "required_availability"))
AS_DECLARED = (
    "Every reference receiver tracks every satellite, and σ_gnd is broadcast as declared, with no rounding."
)


def short_period(case: Gbas) -> str | None:
    if case.duration_s >= int(SIDEREAL_DAY_S):
        return None
    return f"The period is shorter than a day. Set gbas.duration_s to {int(SIDEREAL_DAY_S)} or more."


def reach(case: Gbas, steps: Steps) -> Iterator[Output]:
    """What was assessed, for the cover and for the other families."""
    site, approaches = case.site, case.approaches
    names = ", ".join(approach.name for approach in approaches)
    yield Note(
        f"A GBAS station at latitude {site.latitude_deg:.4f}° and longitude {site.longitude_deg:.4f}°, for "
        f"{counted(case.epochs, 'step')} of {case.step_s:g} s. Approaches: {names}.",
        "assessed",
    )
    yield facts.SATELLITES.relied_on("gbas.channels", most_in_a_solution(case, steps), "GBAS")
    val_m, lal_m = max(a.val_m for a in approaches), max(a.lal_m for a in approaches)
    met = [
        (limits.val_m or float("inf"), limits.hal_m, name)
        for name, limits in OPERATIONS.items()
        if lal_m <= limits.hal_m and val_m <= (limits.val_m or val_m)
    ]
    yield facts.OPERATION.covered("gbas.approaches", min(met)[2] if met else "NPA")
