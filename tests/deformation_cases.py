"""The deformation starter as parameters, and a simulation of a real C/A code in the time domain."""

import csv
import tomllib
from functools import cache

import numpy as np
from scipy import signal

from overbound.plugins.deformation.parameters import Deformation, Receiver
from support import ROOT, SHARED, STARTERS

STARTER = STARTERS / "deformation" / "signal-deformation.toml"
RULESET = ROOT / "rulesets" / "signal-deformation.toml"
NARROW = {"discriminator": "eml", "spacing_chips": 0.045, "bandwidth_mhz": 20, "filter": "mag"}
NO_THREAT = (0, 0, 0)
PER_CHIP = 400
DELAYS = np.arange(-2 * PER_CHIP, 2 * PER_CHIP)
RATE_MHZ = 1.023 * PER_CHIP
SAMPLE_M = 299.792458 / RATE_MHZ


def example(monitor=None, **changes):
    required, stated = (tomllib.loads(path.read_text())["deformation"] for path in (RULESET, STARTER))
    monitor = required["monitor"] | stated["monitor"] | (monitor or {})
    return Deformation.model_validate(required | stated | {"monitor": monitor} | changes)


def reference_rows(name):
    with (SHARED / "reference" / "gbas" / f"deformation_{name}.csv").open() as file:
        return list(csv.DictReader(file))


def receiver_of(row):
    return Receiver(**{key: row[key] for key in Receiver.model_fields if key != "name"})


def threats_of(rows):
    return np.array(
        [[float(row[key]) for key in ("lag_chips", "fd_mhz", "sigma_mneper_per_s")] for row in rows]
    )


@cache
def prn_1():
    """The two shift registers of IS-GPS-200, with the taps of PRN 1."""
    g1, g2, chips = [1] * 10, [1] * 10, []
    for _ in range(1023):
        chips.append(g1[9] ^ g2[1] ^ g2[5])
        g1 = [g1[2] ^ g1[9], *g1[:9]]
        g2 = [g2[1] ^ g2[2] ^ g2[5] ^ g2[7] ^ g2[8] ^ g2[9], *g2[:9]]
    return np.array(chips)


@cache
def sampled_peak(threat, receiver):
    """Moves the code's falling edges, runs it through recursive filters, and correlates it."""
    lag_chips, ringing_mhz, damping = threat
    code = np.repeat(2.0 * prn_1() - 1, PER_CHIP)
    wave = (np.maximum if lag_chips > 0 else np.minimum)(code, np.roll(code, round(lag_chips * PER_CHIP)))
    wave = np.concatenate([wave[-20 * PER_CHIP :], wave])
    if ringing_mhz:
        square = damping**2 + (2 * np.pi * ringing_mhz) ** 2
        *ringing, _ = signal.cont2discrete(([square], [1, 2 * damping, square]), 1 / RATE_MHZ, "foh")
        wave = signal.lfilter(ringing[0][0], ringing[1], wave)
    wave = signal.sosfilt(signal.butter(6, receiver.bandwidth_mhz / 2, fs=RATE_MHZ, output="sos"), wave)
    return np.fft.irfft(np.fft.rfft(wave[-code.size :]) * _replica())[DELAYS]


@cache
def _replica():
    return np.fft.rfft(np.repeat(2.0 * prn_1() - 1, PER_CHIP)).conj()


def sampled_lock_m(threat, receiver, start_m=None):
    peak, delays, spacing = sampled_peak(threat, receiver), DELAYS, receiver.spacing_chips * PER_CHIP

    def pair(apart):
        return np.interp(delays - apart / 2, delays, peak) - np.interp(delays + apart / 2, delays, peak)

    curve = pair(spacing) if receiver.discriminator == "eml" else 2 * pair(spacing) - pair(2 * spacing)
    at = peak.argmax() if start_m is None else np.searchsorted(delays, start_m / SAMPLE_M)
    while not curve[at] < 0 <= curve[at + 1]:
        at += 1 if curve[at] < 0 else -1
    return (delays[at] + curve[at] / (curve[at] - curve[at + 1])) * SAMPLE_M


def sampled_error_m(threat, receiver):
    nominal_m = sampled_lock_m(NO_THREAT, receiver)
    return sampled_lock_m(threat, receiver, nominal_m) - nominal_m


def sampled_ratios(threat, receiver, offsets_chips):
    lock = sampled_lock_m(threat, receiver, sampled_lock_m(NO_THREAT, receiver)) / SAMPLE_M
    values = np.interp(
        lock + PER_CHIP * np.array([0, *offsets_chips]), DELAYS, sampled_peak(threat, receiver)
    )
    return values[1:] / values[0]
