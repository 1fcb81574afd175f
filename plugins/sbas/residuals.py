"""The corrected range errors, for a family that fits overbounds to them."""

from functools import partial

import numpy as np

from overbound.core import NotShown, Run, provides
from overbound.core.gnss.sbas import messages
from overbound.core.products.ranges import Residuals
from overbound.plugins.sbas import indices, replay, truth
from overbound.plugins.sbas.bounding import residuals_at
from overbound.plugins.sbas.log import load_log
from overbound.plugins.sbas.parameters import LOG_KEYS, TRUTH_KEYS, Sbas
from overbound.plugins.sbas.wording import MOPS


@provides(
    "sbas.residuals",
    source=f"{MOPS}, appendices A and J",
    uses=(*LOG_KEYS, *TRUTH_KEYS, "navigation", "period", "mask_deg", "places", "region"),
)
def residuals(case: Sbas, run: Run) -> Residuals:
    """The corrected range errors of GPS at the first place, with the UDREI and δUDRE that were in force."""
    if not case.places:
        raise NotShown("There is no user. Add sbas.places.")
    period_s = replay.period_s(case, run.shared(load_log, case), settled=False)
    # Other places see much the same errors, and would pass for further samples.
    work = partial(residuals_at, user=replay.at_places(case, case.places[:1]))
    days = run.map(work, truth.truth_tasks(case, run, *period_s), label="Comparing with the truth")
    parts = [part for day in days for part in day]
    judged, unjudged = sum(rows["prn"].size for rows, _ in parts), sum(count for _, count in parts)
    if not judged:
        raise NotShown(f"No range could be compared with the truth. {truth.lacking(0, unjudged)}")
    rows = {name: np.concatenate([own[name] for own, _ in parts]) for name in parts[0][0]}
    rows = messages.select(rows, np.argsort(rows["prn"], kind="stable"))
    if not (rows["delta_udre"] > 1e-9).all():
        raise NotShown("A type 28 makes δUDRE zero, so the errors have no scale.")
    doubts = (
        *truth.error_doubts(case, rows["residual_m"], judged, unjudged),
        truth.record_doubt(case, run),
    )
    return Residuals(
        udrei=rows["udrei"],
        residual_m=rows["residual_m"],
        delta_udre=rows["delta_udre"],
        basis="observed",
        gaps=tuple(filter(None, doubts)),
        deviations=tuple(truth.left_out(case, run)),
        **indices.inherited(
            case, run, f"The range errors seen from {case.places[0].name} stand for those of every user."
        ),
    )
