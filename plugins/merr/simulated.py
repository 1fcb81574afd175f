"""Takes a mode's threats from a simulated envelope, whose monitor must be the mode's own."""

import math
from collections.abc import Sequence

import numpy as np

from overbound.core import From, NotShown, Run
from overbound.plugins.merr.parameters import Mode, Monitor, Threat

_SAME = 1e-3


def monitor_of(mode: Mode, run: Run) -> Monitor:
    """The mode's monitor, with the simulated one's threshold where it gives none."""
    if mode.monitor.threshold is None and isinstance(mode.threats, From):
        return mode.monitor.model_copy(update={"threshold": run.get(mode.threats).threshold})
    return mode.monitor


def with_steps(mode: Mode, path: str, run: Run) -> Mode:
    """The mode with a listed threat for each step of its envelope. It may raise `NotShown`."""
    if not isinstance(mode.threats, From):
        return mode
    steps, monitor, source = run.get(mode.threats), monitor_of(mode, run), mode.threats.source
    if not math.isclose(monitor.threshold_sigmas, steps.threshold, rel_tol=_SAME):
        raise NotShown(
            f"{path}.monitor alarms at {monitor.threshold_sigmas:.4g} σ, and the monitor of {source} at "
            f"{steps.threshold:.4g} σ. Remove the first one's threshold and sigma."
        )
    if (filters_s := monitor.filters_s) is None:
        if steps.integration_s is None:
            raise NotShown(f"{source} does not say how its monitor averages. Add {path}.monitor.filters_s.")
        filters_s = (steps.integration_s / 2,)
    elif steps.integration_s and averaging_s(filters_s) < steps.integration_s * (1 - _SAME):
        # It would have the small sigmas of a slow monitor and the speed of a fast one.
        raise NotShown(
            f"{path}.monitor.filters_s averages over {averaging_s(filters_s):.4g} s, and the sigmas of "
            f"{source} need {steps.integration_s:.4g} s. Give both the same monitor."
        )
    threats = tuple(
        Threat(name=name, error_m=error_m, statistic=statistic * monitor.one_sigma)
        for name, error_m, statistic in zip(
            steps.names, steps.error_m.tolist(), steps.statistic.tolist(), strict=True
        )
    )
    monitor = monitor.model_copy(update={"filters_s": filters_s})
    return mode.model_copy(update={"threats": threats, "monitor": monitor})


def averaging_s(filters_s: Sequence[float]) -> float:
    """The length of the plain mean that passes as much white noise as a cascade: 1 / ∫ |H(f)|² df."""
    if not filters_s:
        return 0.0
    step = 0.1
    rates = np.exp(np.arange(-25, 25, step)) / max(filters_s)
    power = 1 / np.prod(1 + np.outer(rates, filters_s) ** 2, axis=1)
    return float(np.pi / (step * power @ rates))
