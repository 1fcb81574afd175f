"""Tracking errors on deformed signals, against one inverse transform for each pair of threat and receiver."""

import tomllib
from importlib.resources import files

import numpy as np
from measuring import Measurement, require, timed

from overbound.plugins.deformation.correlation import CHIP_M, CHIP_RATE_MHZ, front_end, response
from overbound.plugins.deformation.ground import Ground
from overbound.plugins.deformation.parameters import Monitor, Receiver, Region
from overbound.plugins.deformation.receivers import Users, at_corners
from overbound.plugins.deformation.search import differential_m

_CYCLES = np.arange(4097) / 32
_DELAYS = np.arange(-768, 768)


def _transformed_lock(discriminator: np.ndarray, start: float) -> float:
    """From the discriminator's spectrum. In samples, of which a chip has 256."""
    curve, at = np.fft.irfft(discriminator)[_DELAYS], np.searchsorted(_DELAYS, start)
    rising = np.flatnonzero((curve[:-1] < 0) & (curve[1:] >= 0))
    at = rising[np.searchsorted(rising, at) - (curve[at] >= 0)]
    return float(_DELAYS[at] + curve[at] / (curve[at] - curve[at + 1]))


def _transformed_errors_m(threats: np.ndarray, receivers: list[Receiver]) -> np.ndarray:
    s, columns = 2j * np.pi * _CYCLES * CHIP_RATE_MHZ, []
    faults = [
        (1 + np.exp(-2j * np.pi * _CYCLES * lag)) / 2 * (sigma**2 + omega**2) / ((s + sigma) ** 2 + omega**2)
        for lag, omega, sigma in threats * [1, 2 * np.pi, 1]
    ]
    for receiver in receivers:
        spectrum = np.sinc(_CYCLES) ** 2 * response(front_end(receiver), _CYCLES * CHIP_RATE_MHZ)
        half = np.pi * _CYCLES * receiver.spacing_chips
        pairs = np.sin(half) if receiver.discriminator == "eml" else 2 * np.sin(half) - np.sin(2 * half)
        discriminator = -2j * pairs * spectrum
        nominal = _transformed_lock(discriminator, _DELAYS[np.fft.irfft(spectrum)[_DELAYS].argmax()])
        columns.append([_transformed_lock(discriminator * fault, nominal) - nominal for fault in faults])
    return np.transpose(columns) * CHIP_M / 256


def run(quick: bool) -> list[Measurement]:
    ruleset = tomllib.loads((files("overbound.rulesets") / "signal-deformation.toml").read_text())
    receivers = at_corners(Region(**region) for region in ruleset["deformation"]["permitted"].values())
    reference = Receiver(discriminator="eml", spacing_chips=0.1, bandwidth_mhz=16)
    monitor = Monitor(ratios_chips=(-0.1, 0.1), cn0_db_hz=35, integration_s=100, threshold=5.26, k_md=3.09)
    threats = np.random.default_rng(0).uniform([-0.12, 7.3, 0.8], [0.12, 13, 8.8], (100 if quick else 514, 3))
    ground, users = Ground(reference, monitor), Users(receivers)
    differential_m(ground, users, 0.9, threats[:2])  # compiles

    errors_m, product = timed(lambda: differential_m(ground, users, 0.9, threats))
    plain_m, baseline = timed(lambda: _transformed_errors_m(threats, [reference, *receivers]))
    close = np.mean(np.abs(errors_m[..., 0] - np.abs(plain_m[:, 1:] - plain_m[:, :1])) < 0.05)
    require(close > 0.995, "the tracking errors differ from those of the transforms")
    pair_us = 1e6 * product.cpu_s / plain_m[:, 1:].size
    return [
        Measurement(
            job=f"Tracking errors of {len(threats)} deformations in {len(receivers)} receivers",
            product=product,
            against="baseline: numpy, one inverse transform a pair",
            other=baseline,
            agreement=f"{close:.2%} of pairs within 0.05 m",
            target="10.8 µs a pair, a fiftieth of 0.54 ms",
            met=pair_us <= 10.8,
            note=f"{pair_us:.1f} µs a pair. The baseline computes each spectrum once, "
            "finds only the held lock, and runs no monitor.",
        )
    ]
