"""The self-test's checks at Memphis. The paper prints no numbers, only that hazards remain or do not."""

from functools import partial

from overbound.core import Finding, Judged, Published
from overbound.plugins.manoeuvres.parameters import Manoeuvres
from overbound.plugins.manoeuvres.rules import SOURCE, undetected


def _memphis(start_deg: float) -> Manoeuvres:
    return Manoeuvres(
        latitudes_deg=(35.04,),
        delta_v_m_s=(7,),
        step_deg=90,
        mask_deg=5,
        monitor_start_deg=start_deg,
        range_threshold_m=100,
        range_rate_threshold_m_s=0.02,
        hazardous_error_m=2500,
    )


def _hazards_remain(finding: Finding) -> float:
    return (finding.value or 0) > 2500


_FROM_5, _FROM_3 = partial(_memphis, 5), partial(_memphis, 3)

PUBLISHED = (
    Published(
        name="A 7 m/s burn leaves hazards at Memphis when the tests start at 5° (1 is yes)",
        origin="published",
        source=f"{SOURCE}, figure 6",
        value=1,
        tolerance=0,
        compute=Judged(undetected, _FROM_5, "fail", read=_hazards_remain),
    ),
    Published(
        name="The largest error that such a burn reaches undetected",
        origin="recomputed",
        source="Two-body motion, followed step by step from starts a quarter of a degree apart",
        value=3291,
        tolerance=66,
        unit="m",
        compute=Judged(undetected, _FROM_5, "fail"),
    ),
    Published(
        name="A 7 m/s burn leaves hazards at Memphis when the tests start at 3° (0 is no)",
        origin="published",
        source=f"{SOURCE}, the text after figure 6",
        value=0,
        tolerance=0,
        compute=Judged(undetected, _FROM_3, "pass", read=_hazards_remain),
    ),
)
