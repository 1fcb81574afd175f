"""The broadcast σ_gnd against the errors measured at the site."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from overbound.core import Figure, Finding, Measure, Output, Run, rule
from overbound.plugins.gbas import figures
from overbound.plugins.gbas.ground_errors import Fit, fit_bin, read_samples
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.sigmas import sigma_ground_m


@rule(
    "gbas.ground_sigma",
    title="Broadcast ground sigma",
    source="The variance of a mean of correlated receivers, and the chi-square limit on a fitted sigma",
    quantity="the sigma of the correction",
    equation=(
        r"\sigma_{gnd}^2 \geq f^2 \sigma_B^2\,(M - 1)\,\frac{1 + (M - 1)\rho}{1 - \rho} + \sigma_c^2",
        r"\sigma_{gnd}^2 \geq f^2 \sigma_r^2\,\frac{1 + (M - 1)\rho}{M} + \sigma_c^2",
    ),
    symbols="""σ_B is the sigma of the worst receiver's B-values, and σ_r that of its code minus carrier. f
    raises it to its upper confidence limit. M is the number of receivers, ρ the correlation between two of
    them, and σ_c the sigma of what the measurements cannot see.""",
    method="""In each elevation bin, a receiver's sigma is the larger of its root mean square and the least
    sigma whose Gaussian covers its tails. It is held against the least σ_gnd that is broadcast in the bin. A
    bin fails if the fitted sigma is over that, and is inconclusive if only its confidence limit is.""",
    assumes="The Gaussian that covers the record covers rarer errors, other seasons and sums of errors.",
    not_covered="Errors that depend on azimuth, biases that add up over satellites, and a receiver's outage.",
    uses=("ground_errors", "ground", "ground_curve", "receivers", "mask_deg", "smoothing_s"),
)
def ground_sigma(case: Gbas, run: Run) -> Iterator[Output]:
    """In every elevation bin, the broadcast σ_gnd overbounds the error of the station's corrections."""
    declared = case.ground_errors
    if not declared.files:
        yield Finding.inconclusive("No errors of the site are given. Add gbas.ground_errors.files.")
        return
    samples, fits = read_samples(declared.files, case.receivers), {}
    edges_deg = [*np.arange(case.mask_deg, 90 - 1e-9, declared.bin_deg).tolist(), 90.0]
    bins = np.searchsorted(edges_deg[:-1], samples.elevation_deg, side="right") - 1
    for number, span_deg in enumerate(pairwise(edges_deg)):
        subject = "{:g}° to {:g}°".format(*span_deg)
        if isinstance(fit := fit_bin(case, samples[bins == number]), str):
            yield Finding.inconclusive(fit, subject=subject)
        else:
            fits[span_deg] = fit
            yield _finding(case, fit, _least_broadcast_m(case, *span_deg), subject)
    yield Figure(
        "bins", "The broadcast sigma and the site's errors", partial(figures.ground_bins, case, fits)
    )


def _least_broadcast_m(case: Gbas, low_deg: float, high_deg: float) -> float:
    knots_deg = np.clip(
        [low_deg, high_deg, *(row.elevation_deg for row in case.ground_curve)], low_deg, high_deg
    )
    return float(sigma_ground_m(case, knots_deg).min())


def _finding(case: Gbas, fit: Fit, limit_m: float, subject: str) -> Finding:
    doubts = [
        f"The measurements cannot show all that the receivers share. Add gbas.ground_errors.{key}."
        for key in ("correlation", "common_m")
        if getattr(case.ground_errors, key) is None
    ]
    if fit.upper_m > limit_m:
        doubts.append(f"Its upper confidence limit is {fit.upper_m:.3g} m. Add samples, or broadcast more.")
    return Finding.at_most(
        fit.upper_m if fit.upper_m <= limit_m else fit.fitted_m,
        limit_m,
        subject=subject,
        unit="m",
        basis="observed",
        incomplete=" ".join(doubts) or None,
        reason=f"Each receiver has at least {int(fit.independent):,} independent samples.",
        measures=[
            Measure("Fitted sigma", fit.fitted_m, "m"),
            Measure("Correlation allowed for", fit.correlation),
        ],
    )
