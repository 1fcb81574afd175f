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
    n = max(int(delay) - 1, 0)  # which spares the compiler four tests for a negative index
    a, b, c, d = _cubic_weights(delay - 1 - n)
    return float(a * curve[n] + b * curve[n + 1] + c * curve[n + 2] + d * curve[n + 3])


@jit
def _add_from(curve: Floats, delay: float, gain: float, out: Floats) -> None:
    """Adds ``gain`` times the curve, from a delay on. One set of weights serves all, so it is vectorised."""
    a, b, c, d = _cubic_weights(delay - int(delay))
    part = curve[int(delay) - 1 :]
    for n in range(out.size):
        out[n] += gain * (a * part[n] + b * part[n + 1] + c * part[n + 2] + d * part[n + 3])


@jit
def _ring(curve: Floats, omega: float, sigma: float, out: Floats) -> None:
    """Convolves with (σ² + ω²)/ω exp(−σt) sin ωt, whose samples obey a recursion.

    The direct term is the Euler-Maclaurin correction of that sum, which leaves an error of the fourth order.
    The recursion is applied to itself once, so that even and odd samples need not wait for each other.
    """
    first, second = 2 * math.exp(-sigma) * math.cos(omega), -math.exp(-2 * sigma)
    gain = (sigma**2 + omega**2) / omega * math.exp(-sigma) * math.sin(omega)
    direct = 1 - gain / (1 - first - second)
    two_back, four_back = first**2 + 2 * second, -(second**2)
    a, b, c = -direct * four_back, -gain * second, gain * first - direct * two_back
    later = out[4:]
    for n in range(later.size):
        later[n] = (
            a * curve[n] + b * curve[n + 1] + c * curve[n + 2] + gain * curve[n + 3] + direct * curve[n + 4]
        )
    even = odd = even_before = odd_before = curve[0]
    for n in range(later.size // 2):
        even, even_before = later[2 * n] + four_back * even_before + two_back * even, even
        odd, odd_before = later[2 * n + 1] + four_back * odd_before + two_back * odd, odd
        later[2 * n], later[2 * n + 1] = even, odd


@jit
def deform(nominal: Floats, threat: Floats, rung: Floats, curve: Floats) -> None:
    """Writes the deformed peak into ``curve``, but for half a chip at each end. ``rung`` is work space."""
    if threat[1] > 0:
        _ring(nominal, 2 * math.pi * threat[1] * _SAMPLE_US, threat[2] * _SAMPLE_US, rung)
    source = rung if threat[1] > 0 else nominal
    # Half of all edges move, so the peak is the mean of itself and a delayed copy.
    shift = math.floor(-threat[0] * SAMPLES_PER_CHIP)
    a, b, c, d = _cubic_weights(-threat[0] * SAMPLES_PER_CHIP - shift)
    own, copy, out = source[_MARGIN:], source[_MARGIN + shift - 1 :], curve[_MARGIN:-_MARGIN]
    for n in range(out.size):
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
    part, even, odd = curve[_EARLIEST:_LATEST], 0.0, 0.0
    for n in range(part.size // 2):
        even, odd = max(even, part[2 * n]), max(odd, part[2 * n + 1])
    first, last, height = _EARLIEST, _LATEST, level * max(even, odd)
    while first < last and curve[first + 1] < height:
        first += 1
    while first < last and curve[last - 1] < height:
        last -= 1
    return first, last, height


@jit
def _strong_locks(
    curve: Floats, first: int, height: float, held: float, spacing: float, double: bool, values: Floats
) -> tuple[float, float]:
    """The earliest and the latest of the held lock and the stable zeros where the curve is high enough.

    ``values`` is work space for the discriminator, with one place for each sample from ``first`` on.
    """
    for n in range(values.size):
        values[n] = 0.0
    _add_from(curve, first - spacing / 2, 2.0 if double else 1.0, values)
    _add_from(curve, first + spacing / 2, -2.0 if double else -1.0, values)
    if double:
        _add_from(curve, first - spacing, -1.0, values)
        _add_from(curve, first + spacing, 1.0, values)
    earliest = latest = held
    for n in range(values.size - 1):
        low = float(first + n)
        if values[n] < 0 <= values[n + 1] and not low <= held <= low + 1:
            lock = _zero(curve, low, low + 1, spacing, double)
            if value_at(curve, lock) >= height:
                earliest, latest = min(earliest, lock), max(latest, lock)
    return earliest, latest


@jit
def user_locks(
    peaks: Floats,
    peak_of: Indices,
    order: Indices,
    spacings: Floats,
    doubles: Indices,
    starts: Floats,
    threats: Floats,
    level: float,
) -> Floats:
    """The held, the earliest and the latest lock, by threat and receiver. Receivers may share a peak.

    ``order`` brings those together.
    """
    locks = np.empty((len(threats), len(starts), 3))
    rung, curve, work = np.zeros(peaks.shape[1]), np.zeros(peaks.shape[1]), np.zeros(peaks.shape[1])
    first, last, height = 0, 0, 0.0
    for t in range(len(threats)):
        peak = -1
        for r in order:
            if peak_of[r] != peak:
                peak = peak_of[r]
                deform(peaks[peak], threats[t], rung, curve)
                first, last, height = _strong_part(curve, level)
            spacing, double, values = spacings[r], doubles[r] > 0, work[: last - first + 1]
            held = locks[t, r, 0] = held_lock(curve, starts[r], spacing, double)
            locks[t, r, 1], locks[t, r, 2] = _strong_locks(
                curve, first, height, held, spacing, double, values
            )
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
