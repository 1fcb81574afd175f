"""Deforms a correlation peak and finds where a code loop locks on it. Delays are in samples of the curve.

A threat is three numbers: the lag in chips, the ringing in MHz (0 for none) and the damping per microsecond.
"""

import math

import numpy as np

from overbound.core import jit
from overbound.core.gnss import Floats, Indices
from overbound.plugins.deformation.correlation import CHIP_RATE_MHZ, ORIGIN, SAMPLES_PER_CHIP

_SAMPLE_US = 1 / (CHIP_RATE_MHZ * SAMPLES_PER_CHIP)
# A loop that leaves these has lost the peak. They keep every correlator inside the curve.
_EARLIEST = ORIGIN - SAMPLES_PER_CHIP
_LATEST = ORIGIN + 3 * SAMPLES_PER_CHIP // 2
_MARGIN = SAMPLES_PER_CHIP // 2
_BISECTIONS = 5


@jit
def _cubic_weights(t: float) -> tuple[float, float, float, float]:
    """Lagrange's, for the samples at −1, 0, 1 and 2."""
    inner, outer = t * (t - 1) * (1 / 6), (t + 1) * (t - 2) * 0.5
    return -inner * (t - 2), outer * (t - 1), -outer * t, inner * (t + 1)


@jit
def value_at(curve: Floats, delay: float) -> float:
    n = int(delay)
    a, b, c, d = _cubic_weights(delay - n)
    return float(a * curve[n - 1] + b * curve[n] + c * curve[n + 1] + d * curve[n + 2])


@jit
def deform(nominal: Floats, threat: Floats, rung: Floats, curve: Floats) -> None:
    """Writes the deformed peak into ``curve``, but for half a chip at each end. ``rung`` is work space.

    The ringing is a convolution with (σ² + ω²)/ω exp(−σt) sin ωt, whose samples obey a recursion. The
    direct term is the Euler-Maclaurin correction of that sum, which leaves an error of the fourth order.
    """
    if threat[1] > 0:
        omega, sigma = 2 * math.pi * threat[1] * _SAMPLE_US, threat[2] * _SAMPLE_US
        first, second = 2 * math.exp(-sigma) * math.cos(omega), -math.exp(-2 * sigma)
        gain = (sigma**2 + omega**2) / omega * math.exp(-sigma) * math.sin(omega)
        direct = 1 - gain / (1 - first - second)
        now = before = (1 - direct) * nominal[0]
        for n in range(nominal.size):
            rung[n] = now + direct * nominal[n]
            now, before = gain * nominal[n] + second * before + first * now, now
    else:
        for n in range(nominal.size):
            rung[n] = nominal[n]
    # Half of all edges move, so the peak is the mean of itself and a delayed copy.
    shift = math.floor(-threat[0] * SAMPLES_PER_CHIP)
    a, b, c, d = _cubic_weights(-threat[0] * SAMPLES_PER_CHIP - shift)
    own, copy, out = rung[_MARGIN:], rung[_MARGIN + shift - 1 :], curve[_MARGIN:]
    for n in range(nominal.size - 2 * _MARGIN):
        out[n] = 0.5 * (own[n] + a * copy[n] + b * copy[n + 1] + c * copy[n + 2] + d * copy[n + 3])


@jit
def _discriminator(curve: Floats, delay: float, spacing: float, double: bool) -> float:
    inner = value_at(curve, delay - spacing / 2) - value_at(curve, delay + spacing / 2)
    if not double:
        return inner
    return 2 * inner - value_at(curve, delay - spacing) + value_at(curve, delay + spacing)


@jit
def _zero(curve: Floats, low: float, high: float, spacing: float, double: bool) -> float:
    """Between a delay where the discriminator is negative and a later one where it is not."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if _discriminator(curve, middle, spacing, double) < 0:
            low = middle
        else:
            high = middle
    below, above = _discriminator(curve, low, spacing, double), _discriminator(curve, high, spacing, double)
    return low + (high - low) * below / (below - above) if below < above else low


@jit
def held_lock(curve: Floats, start: float, spacing: float, double: bool) -> float:
    """The first zero that the loop meets as it moves against the discriminator's sign, or NaN."""
    early = _discriminator(curve, start, spacing, double) < 0
    step = 1.0 if early else -1.0
    while _EARLIEST < start < _LATEST:
        if (_discriminator(curve, start + step, spacing, double) < 0) != early:
            return _zero(curve, min(start, start + step), max(start, start + step), spacing, double)
        start += step
    return math.nan


@jit
def _strong_part(curve: Floats, level: float) -> tuple[int, int, float]:
    """The samples that enclose all of the curve above a share of its top, and that height."""
    top = 0.0
    for n in range(_EARLIEST, _LATEST):
        top = max(top, curve[n])
    first, last = _EARLIEST, _LATEST
    while first < last and curve[first + 1] < level * top:
        first += 1
    while first < last and curve[last - 1] < level * top:
        last -= 1
    return first, last, level * top


@jit
def user_locks(
    peaks: Floats,
    peak_of: Indices,
    spacings: Floats,
    doubles: Indices,
    starts: Floats,
    threats: Floats,
    level: float,
) -> Floats:
    """The held, the earliest and the latest lock, by threat and receiver. Receivers may share a peak."""
    locks = np.empty((len(threats), len(starts), 3))
    rung, curve = np.zeros(peaks.shape[1]), np.zeros(peaks.shape[1])
    for t in range(len(threats)):
        for peak in range(len(peaks)):
            deform(peaks[peak], threats[t], rung, curve)
            first, last, height = _strong_part(curve, level)
            for r in range(len(starts)):
                if peak_of[r] != peak:
                    continue
                spacing, double = spacings[r], doubles[r] > 0
                earliest = latest = locks[t, r, 0] = held_lock(curve, starts[r], spacing, double)
                was_early = False
                for n in range(first, last + 1):
                    early = _discriminator(curve, float(n), spacing, double) < 0
                    if was_early and not early:
                        lock = _zero(curve, n - 1.0, float(n), spacing, double)
                        if value_at(curve, lock) >= height:
                            earliest, latest = min(earliest, lock), max(latest, lock)
                    was_early = early
                locks[t, r, 1], locks[t, r, 2] = earliest, latest
    return locks


@jit
def correlators(
    peak: Floats, spacing: float, double: bool, start: float, offsets: Floats, threats: Floats
) -> tuple[Floats, Floats]:
    """One receiver's held lock on each threat, and its correlators at offsets from that lock."""
    locks, values = np.empty(len(threats)), np.empty((len(threats), len(offsets)))
    rung, curve = np.zeros(peak.size), np.zeros(peak.size)
    for t in range(len(threats)):
        deform(peak, threats[t], rung, curve)
        lock = locks[t] = held_lock(curve, start, spacing, double)
        for x in range(len(offsets)):
            values[t, x] = math.nan if math.isnan(lock) else value_at(curve, lock + offsets[x])
    return locks, values
