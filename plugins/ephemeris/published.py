"""The paper's figures, from its own inputs."""

from overbound.core import Judged, Published
from overbound.plugins.ephemeris.budget import chain_of, type_b
from overbound.plugins.ephemeris.parameters import Ephemeris
from overbound.plugins.ephemeris.probabilities import PAPER, Chain, rate_confidence

_ALLOCATION = 2.07e-8
_AS_PRINTED = "Equation 10 multiplies a rate per ephemeris by 2 days, and that is reproduced here."


def _case() -> Ephemeris:
    return Ephemeris(
        failures_per_year=3,
        satellites=27,
        ephemerides_per_day=12,
        fraction_in_view=0.5,
        satellites_in_view=18,
        exposure_days=2,
        failure_exposure="days",
        manoeuvres_per_satellite_year=2,
        type_b_design_rate_per_ephemeris=1e-5,
    )


def _printed_chain() -> Chain:
    return chain_of(_case(), hazardous_fraction=0.35)


PUBLISHED = (
    Published(
        name="Ephemeris failure rate",
        source=f"{PAPER}, equation 4",
        value=1.27e-5,
        tolerance=0.005e-5,
        unit="per ephemeris",
        origin="published",
        compute=Judged(type_b, _case, "fail"),
        misprint="The formula omits the half in view. Its result includes it, and is reproduced here.",
    ),
    Published(
        name="Probability of a potentially hazardous event, P[A]",
        source=f"{PAPER}, equations 10 and 11",
        value=0.0695,
        tolerance=0.00005,
        compute=lambda: _printed_chain().hazardous_event,
        misprint=f"{_AS_PRINTED} With 24 ephemerides it is 0.0745.",
    ),
    Published(
        name="Largest tolerable missed-notification rate",
        source=f"{PAPER}, equation 11",
        value=0.0235,
        tolerance=0.00005,
        compute=lambda: _printed_chain().tolerable_missed_notification(_ALLOCATION),
        misprint=f"{_AS_PRINTED} With 24 ephemerides it is 0.0219. The divisor P[B] stands for P[C].",
    ),
    Published(
        name="Type A1 risk from failures alone",
        source=f"{PAPER}, equation 12",
        value=5.8e-9,
        tolerance=0.05e-9,
        unit="per approach",
        compute=lambda: _printed_chain().risk(1, 0),
        misprint=f"{_AS_PRINTED} With 24 ephemerides it is 6.95 × 10⁻⁸, which is over the allocation.",
    ),
    Published(
        name="Confidence in the rate, with 24 failures in ten years",
        source=f"{PAPER}, equation 14",
        value=0.843,
        tolerance=0.0005,
        compute=lambda: float(rate_confidence(3 * 10, 24)),
        misprint="The text says only that it is above 75%. The printed sum stops at k − 1 and gives 0.885. "
        "The sum to k is reproduced here.",
    ),
)
