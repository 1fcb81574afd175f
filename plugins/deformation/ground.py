"""The reference receiver and its monitor: the error in the correction, and the bias of each test."""

import numpy as np

from overbound.core import NotShown
from overbound.core.gnss import Floats
from overbound.plugins.deformation import tracking
from overbound.plugins.deformation.correlation import (
    SAMPLES_PER_CHIP,
    front_end,
    noise_correlation,
    nominal_peak,
)
from overbound.plugins.deformation.parameters import Monitor, Receiver
from overbound.plugins.deformation.receivers import SAMPLE_M, nominal_lock

_SLOPE_STEP_CHIPS = 1e-4
# Of one correlator's noise. A test with less is below what the simulation resolves.
_LEAST_NOISE = 1e-4


class Ground:
    def __init__(self, reference: Receiver, monitor: Monitor) -> None:
        self._reference, self._lock = reference, nominal_lock(reference)
        ratios, deltas = np.array(monitor.ratios_chips), np.array(monitor.deltas_chips)
        self._offsets_chips = np.concatenate([[0.0], ratios, -deltas, deltas])
        # Each row makes a test's numerator from the correlators, of which the prompt is the first.
        self._tests = np.eye(ratios.size + deltas.size, self._offsets_chips.size, 1)
        self._tests[ratios.size :, self._offsets_chips.size - deltas.size :] -= np.eye(deltas.size)
        self.nominal = self._track(np.zeros((1, 3)))[1][0]
        noise = self._unit_noise()
        if noise.min() < _LEAST_NOISE:
            name = monitor.test_names[noise.argmin()]
            raise NotShown(f"The monitor's {name} chip hardly moves, so it cannot be simulated. Remove it.")
        if monitor.cn0_db_hz is None or monitor.integration_s is None:
            sigmas = np.array(monitor.sigmas)
        else:
            sigmas = noise / np.sqrt(2 * 10 ** (monitor.cn0_db_hz / 10) * monitor.integration_s)
        self.sigmas = sigmas * monitor.noise_factor

    def shifts(self, threats: Floats) -> tuple[Floats, Floats]:
        """The reference's error in metres, and how far each test is from its nominal value."""
        locks, tests = self._track(threats)
        return (locks - self._lock) * SAMPLE_M, tests - self.nominal

    def observe(self, threats: Floats) -> tuple[Floats, Floats]:
        """The reference's error in metres, and the largest shift in sigmas. A lost lock earns no credit."""
        error_m, shifts = self.shifts(threats)
        return error_m, np.nan_to_num(np.abs(shifts / self.sigmas).max(axis=1))

    def _track(self, threats: Floats) -> tuple[Floats, Floats]:
        locks, values = tracking.correlators(
            nominal_peak(front_end(self._reference)),
            self._reference.spacing_chips * SAMPLES_PER_CHIP,
            self._reference.discriminator == "dd",
            self._lock,
            self._offsets_chips * SAMPLES_PER_CHIP,
            np.ascontiguousarray(threats),
        )
        return locks, values @ self._tests.T / values[:, :1]

    def _unit_noise(self) -> Floats:
        """Each test's sigma where 2 C/N₀ T is 1, to first order, with the noise's shift of the lock."""
        design, spacing = front_end(self._reference), self._reference.spacing_chips
        loop = np.array([2.0, -2, -1, 1] if self._reference.discriminator == "dd" else [1.0, -1, 0, 0])
        offsets = np.concatenate([self._offsets_chips, spacing * np.array([-0.5, 0.5, -1, 1])])

        def peak_at(chips: Floats) -> Floats:
            delays = self._lock + chips * SAMPLES_PER_CHIP
            return np.array([tracking.value_at(nominal_peak(design), delay) for delay in delays])

        slopes = (peak_at(offsets + _SLOPE_STEP_CHIPS) - peak_at(offsets - _SLOPE_STEP_CHIPS)) / 2
        direct = self._tests.copy()
        direct[:, 0] -= self.nominal
        through_lock = -np.outer(direct @ slopes[:-4], loop) / (loop @ slopes[-4:])
        weights = np.hstack([direct, through_lock]) / peak_at(offsets[:1])
        covariance = noise_correlation(design, offsets[:, None] - offsets)
        return np.asarray(np.sqrt(np.abs(((weights @ covariance) * weights).sum(axis=1))))
