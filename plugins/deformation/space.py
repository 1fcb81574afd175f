"""The threat space: where a search starts in it, and how it steps. Threats are as in `tracking`."""

import math
from collections.abc import Callable

import numpy as np

from overbound.core.gnss import Floats, Indices
from overbound.plugins.deformation.correlation import CHIP_RATE_MHZ
from overbound.plugins.deformation.parameters import Combined, Models

# Error and statistic ripple with the ringing, at a period of the chip rate.
RINGING_STEP_MHZ = 0.1
_LAG_STEP_CHIPS = 0.015
_DIGITAL_STEP_CHIPS = 0.001
_DAMPING_RATIO = 2.3
_ACROSS_VALLEY_CHIPS = np.linspace(-0.004, 0.004, 9)


def _steps(span: tuple[float, float], step: float) -> Floats:
    return np.linspace(*span, 1 + math.ceil((span[1] - span[0]) / step - 1e-9))


def _dampings(span: tuple[float, float]) -> Floats:
    return np.geomspace(*span, 1 + math.ceil(math.log(span[1] / span[0], _DAMPING_RATIO)))


def _grid(*axes: Floats) -> Floats:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


def bounds(models: Models) -> Floats:
    """By model, the lowest and the highest threat."""
    a, b, c, none = models.a, models.b, models.c, (0.0, 0.0)
    spans = [
        (a.lag_chips, none, none),
        (none, b.ringing_mhz, b.damping_per_us),
        (c.lag_chips, c.ringing_mhz, c.damping_per_us),
    ]
    return np.array(spans).transpose(0, 2, 1)


def first_threats(models: Models, statistic: Callable[[Floats], Floats]) -> tuple[Floats, Indices]:
    """A grid that resolves the ripple, and the floor of each blind valley, with each threat's model."""
    a, b, c, zero = models.a, models.b, models.c, np.zeros(1)
    ringing = _steps(c.ringing_mhz, RINGING_STEP_MHZ), _dampings(c.damping_per_us)
    groups = [
        _grid(_steps(a.lag_chips, _DIGITAL_STEP_CHIPS), zero, zero),
        _grid(zero, _steps(b.ringing_mhz, RINGING_STEP_MHZ), _dampings(b.damping_per_us)),
        np.concatenate([_grid(_steps(c.lag_chips, _LAG_STEP_CHIPS), *ringing), _valleys(c, statistic)]),
    ]
    return np.concatenate(groups), np.repeat(np.arange(3), [len(group) for group in groups])


def _valleys(model: Combined, statistic: Callable[[Floats], Floats]) -> Floats:
    """Along each valley, the threat with the least statistic, and one on each slope.

    A lag of about an odd number of half periods cancels the ringing, and hides the threat from the monitor.
    """
    most = math.ceil(2 * max(map(abs, model.lag_chips)) * model.ringing_mhz[1] / CHIP_RATE_MHZ) | 1
    along = _steps(model.ringing_mhz, RINGING_STEP_MHZ / 2), _dampings(model.damping_per_us)
    middles = _grid(np.arange(-most, most + 1, 2.0), *along)
    middles[:, 0] *= CHIP_RATE_MHZ / 2 / middles[:, 1]
    across = middles[:, None] + np.outer(_ACROSS_VALLEY_CHIPS, [1, 0, 0])
    lags, (low, high) = across[..., 0], model.lag_chips
    across = across[((low <= lags) & (lags <= high)).any(axis=1)]
    across[..., 0] = across[..., 0].clip(low, high)
    floors = statistic(across.reshape(-1, 3)).reshape(across.shape[:2]).argmin(axis=1)
    return np.concatenate([across[np.arange(len(across)), floors], across[::2, 0], across[1::2, -1]])


def neighbours(threats: Floats, limits: Floats, steps: Floats) -> Floats:
    """Each threat moved by each of its ``steps``, in units of the first grid, and kept within its limits."""
    moved = threats[:, None] + steps * np.array([_LAG_STEP_CHIPS, 2 * RINGING_STEP_MHZ, 0])
    moved[..., 2] *= _DAMPING_RATIO ** steps[..., 2]
    return np.asarray(np.clip(moved, limits[:, :1], limits[:, 1:]))


def basins(threats: Floats, model: Indices) -> Indices:
    """Numbers the parts that may hold separate maxima: by model, by lead or lag, and by half a ripple."""
    ripple = (2 * threats[:, 1] / CHIP_RATE_MHZ).astype(int)
    return np.asarray((ripple * 2 + (threats[:, 0] > 0)) * 3 + model)


def describe(threat: Floats, model: int) -> str:
    lag, ringing = f"lag {threat[0]:+.4f} chip", f"{threat[1]:.3f} MHz, damping {threat[2]:.2f}/µs"
    return (f"A: {lag}", f"B: {ringing}", f"C: {lag}, {ringing}")[model]
