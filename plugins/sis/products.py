"""What other families may take from this one."""

from dataclasses import replace

import numpy as np

from overbound.core import NotShown, Run, provides
from overbound.core.products import Alphas, RangeErrorSeries
from overbound.plugins.sis import wording
from overbound.plugins.sis.excuses import excused_by_notice
from overbound.plugins.sis.monitoring import cautions, load_doubts, load_monitoring, load_series
from overbound.plugins.sis.overbound_rule import overbound
from overbound.plugins.sis.parameters import SERIES_KEYS, Sis


@provides(
    "sis.range_errors", source=f"{wording.PAPER}, Individual Satellite Results", uses=(*SERIES_KEYS, "period")
)
def range_errors(case: Sis, run: Run) -> RangeErrorSeries:
    """Each satellite's range error at each epoch of the record: broadcast minus precise."""
    if (series := run.shared(load_series, case)) is None:
        raise NotShown(wording.NO_EVIDENCE)
    doubts = run.shared(load_doubts, series)
    return replace(
        series,
        period=case.period.in_gps_time() if case.period else None,
        basis="observed",
        deviations=tuple(excused_by_notice(series, 0, series.time.size)),
        assumptions=(wording.AS_SAMPLED,),
        gaps=doubts.gaps,
        cautions=cautions(series, doubts),
    )


@provides("sis.alphas", source=f"{wording.PAPER}, equation 1", uses=overbound.uses, shown_by=overbound.id)
def alphas(case: Sis, run: Run) -> Alphas:
    """The alphas within which every satellite's observed errors were bounded."""
    record = run.shared(load_monitoring, case)
    assert record and case.alpha1 and case.alpha2 is not None and case.alpha3_m is not None, (
        "its rule has passed"
    )
    heavy = "The bound holds only with sis.overbound.excess_mass, for which a protection level has no term."
    return Alphas(
        alpha1=case.alpha1,
        alpha2=case.alpha2,
        alpha3_m=case.alpha3_m,
        systems=record.systems,
        least_ura_m=round(float(np.nanmin(record.series.ura_m[record.series.usable])), 3),
        gaps=(heavy,) if case.overbound.excess_mass else (),
        assumptions=(
            "The alphas that bound the record hold for future errors, and beyond the tail that it shows.",
        ),
    )
