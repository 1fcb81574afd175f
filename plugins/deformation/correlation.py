"""The correlation peak of an ideal C/A code behind a receiver's filter. Delays are in chips."""

from functools import lru_cache

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.deformation.parameters import Receiver

CHIP_RATE_MHZ = 1.023
CHIP_M = 299.792458 / CHIP_RATE_MHZ
SAMPLES_PER_CHIP = 256
ORIGIN = 3 * SAMPLES_PER_CHIP
"""The sample of a curve at which the delay is zero."""
DELAYS_CHIPS = np.arange(-ORIGIN, ORIGIN) / SAMPLES_PER_CHIP

_PERIOD_CHIPS = 32
_ORDER = 6
_CYCLES_PER_CHIP = np.arange(_PERIOD_CHIPS * SAMPLES_PER_CHIP // 2 + 1) / _PERIOD_CHIPS
_POLES = np.exp(1j * np.pi * (2 * np.arange(_ORDER) + _ORDER + 1) / (2 * _ORDER))

FrontEnd = tuple[str, float, float]


def front_end(receiver: Receiver) -> FrontEnd:
    return receiver.filter, receiver.bandwidth_mhz, receiver.dgd_ns


def response(design: FrontEnd, frequency_mhz: Floats) -> np.ndarray:
    """The filter's complex gain at baseband, where its corner is half the bandwidth."""
    kind, bandwidth_mhz, dgd_ns = design
    relative = frequency_mhz / (bandwidth_mhz / 2)
    if kind == "butter":
        return np.asarray(1 / np.prod(1j * relative[:, None] - _POLES, axis=1))
    phase = -2 * np.pi * dgd_ns * 1e-3 * frequency_mhz * relative**2 / 3
    return np.asarray(np.exp(1j * phase) / np.sqrt(1 + relative ** (2 * _ORDER)))


@lru_cache(maxsize=512)
def nominal_peak(design: FrontEnd) -> Floats:
    """The inverse transform of sinc²(f) H(f), at `DELAYS_CHIPS`. The replica is not filtered."""
    spectrum = np.sinc(_CYCLES_PER_CHIP) ** 2 * response(design, _CYCLES_PER_CHIP * CHIP_RATE_MHZ)
    return np.roll(np.fft.irfft(spectrum), ORIGIN)[: DELAYS_CHIPS.size] * SAMPLES_PER_CHIP


def noise_correlation(design: FrontEnd, apart_chips: Floats) -> Floats:
    """Between two correlators: the inverse transform of sinc²(f) |H(f)|²."""
    power = np.abs(np.sinc(_CYCLES_PER_CHIP) * response(design, _CYCLES_PER_CHIP * CHIP_RATE_MHZ)) ** 2
    power[0] /= 2
    distinct, back = np.unique(np.abs(apart_chips).round(12), return_inverse=True)
    values = np.cos(2 * np.pi * np.outer(distinct, _CYCLES_PER_CHIP)) @ power * 2 / _PERIOD_CHIPS
    return np.asarray(values[back].reshape(apart_chips.shape))
