"""Self-test. No tracking error is published, so the values are worked out apart from this code."""

from typing import cast

from overbound.core import Judged, Published
from overbound.plugins.deformation.parameters import Deformation
from overbound.plugins.deformation.rules import undetected_error

_SAMPLED = "A simulation of the code of PRN 1 in the time domain, at 400 samples a chip"


def _three_threats() -> Deformation:
    """The monitor misses those of models A and C, and detects that of B, whose error is the largest."""
    corners = [(0.1, 4), (0.3, 4), (0.3, 16), (0.1, 16)]
    return Deformation.model_validate(
        {
            "models": {
                "a": {"lag_chips": (0.01, 0.01)},
                "b": {"ringing_mhz": (7, 7), "damping_per_us": (0.8, 0.8)},
                "c": {"lag_chips": (-0.04, -0.04), "ringing_mhz": (8, 8), "damping_per_us": (8.8, 8.8)},
            },
            "permitted": {"dd": {"discriminator": "dd", "max_dgd_ns": 0, "corners": corners}},
            "receivers": [{"discriminator": "dd", "spacing_chips": 0.24, "bandwidth_mhz": 16}],
            "reference": {"discriminator": "eml", "spacing_chips": 0.1, "bandwidth_mhz": 16},
            "monitor": {"ratios_chips": (-0.1, 0.1), "sigmas": (2e-3, 2e-3), "threshold": 5, "k_md": 3},
            "max_undetected_error_m": 1.0,
            "rounds": 4,
        }
    )


PUBLISHED = (
    Published(
        name="Undetected error of a double-delta receiver under threat model C",
        source=_SAMPLED,
        value=3.012,
        tolerance=0.02,
        unit="m",
        origin="recomputed",
        compute=Judged(undetected_error, _three_threats, "fail"),
    ),
    Published(
        name="Monitor statistic of that threat",
        source=_SAMPLED,
        value=6.692,
        tolerance=0.05,
        unit="σ",
        origin="recomputed",
        compute=Judged(
            undetected_error,
            _three_threats,
            "fail",
            read=lambda finding: cast(float, finding.worst_case["statistic"]),
        ),
    ),
)
