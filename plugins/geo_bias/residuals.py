"""Overbounds by UDREI from measured residuals, as in the paper's Table 2."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from overbound.core import Evidence, From, Row, Run
from overbound.core.gnss import Floats, mops
from overbound.core.products.ranges import Residuals
from overbound.core.statistics import paired_overbound, tail_quantile, two_step_overbound, weigh_series
from overbound.plugins.geo_bias.parameters import DeltaUdre, Fit
from overbound.plugins.geo_bias.states import Ratios

_LEAST_SIGMA_RATIO = 1e-4


class Residual(Row):
    """What the corrections left of one satellite's clock and orbit error, at one time."""

    udrei: mops.Udrei
    """The index in force."""
    residual_m: Annotated[float, Field(ge=-1e6, le=1e6)]
    """The range error. Any nominal bias that is left in it counts again in bias_m."""
    delta_udre: DeltaUdre | None = None
    """The factor in force on the UDRE sigma. Without the column: 1, or the satellite's least if lower."""


@dataclass(frozen=True)
class Fitted:
    """One UDREI's overbound, which is None if its residuals cannot show one."""

    udrei: int
    samples: int
    """Without the copies."""
    copied: int
    independent_samples: float
    ratios: Ratios | None = None
    """At their upper confidence limits."""
    inflation: float | None = None
    doubt: str | None = None


def fit_residuals(
    run: Run, files: Sequence[Evidence] | From[Residuals], fit: Fit, least_delta_udre: float
) -> list[Fitted]:
    """An overbound for each UDREI in the files, in units of σ_flt.

    The ratios are multiplied by the satellite's δUDRE later, which must not shrink what was measured.
    """
    if isinstance(files, From):
        measured = run.get(files)
        udreis, ratios = (
            measured.udrei,
            measured.residual_m / (mops.sigma_udre_m(measured.udrei) * measured.delta_udre),
        )
    else:
        read = partial(_read, unstated_delta_udre=min(least_delta_udre, 1.0))
        udreis, ratios = map(np.concatenate, zip(*run.map(read, files, label="Residuals"), strict=True))
    samples = [(int(udrei), ratios[udreis == udrei]) for udrei in np.unique(udreis)]
    return list(run.map(partial(_fit, fit=fit), samples, label="Overbounds"))


def _read(file: Evidence, unstated_delta_udre: float) -> tuple[Floats, Floats]:
    table = file.table(Residual)
    delta_udre = table.get("delta_udre", np.full(table.lines.size, unstated_delta_udre))
    if (empty := np.isnan(delta_udre)).any():
        raise table.error(
            int(empty.argmax()), "delta_udre", "the cell is empty. Fill it, or drop the column."
        )
    udreis = table["udrei"].astype(int)
    return udreis, table["residual_m"] / (mops.sigma_udre_m(udreis) * delta_udre)


def _fit(samples: tuple[int, Floats], fit: Fit) -> Fitted:
    udrei, values = samples
    support = weigh_series(values, f"residuals at UDREI {udrei}")
    found = Fitted(udrei, support.samples, support.copied, support.independent)
    # One sample has no sigma.
    doubt = support.incomplete(independent=max(fit.least_independent_samples, 2))
    if support.samples < fit.least_samples and not doubt:
        doubt = f"UDREI {udrei} has {support.samples:,}, apart from {support.copied:,} copies."
    if doubt:
        return replace(found, doubt=doubt)
    method = two_step_overbound if fit.method == "two_step" else paired_overbound
    bound = method(values[support.fresh], excess_mass=fit.excess_mass)
    inflation = support.sigma_inflation(fit.confidence)
    sigma = max(bound.sigma, _LEAST_SIGMA_RATIO) * inflation
    mean = bound.mean + sigma * float(tail_quantile(1 - fit.confidence)) / support.independent**0.5
    return replace(found, ratios=Ratios(sigma, mean), inflation=inflation)
