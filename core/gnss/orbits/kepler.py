"""Kepler's equation. numba compiles this too, so it calls nothing but numpy."""

from typing import Any

import numpy as np


def eccentric_anomaly(mean_rad: Any, e: Any) -> tuple[Any, Any]:
    """Sine and cosine of the E for which E − e sin E is the mean anomaly, for numbers or arrays.

    Newton's method converges from this start for any eccentricity up to 0.9.
    """
    anomaly_rad = mean_rad + e * np.sin(mean_rad)
    for _ in range(20):
        sine, cosine = np.sin(anomaly_rad), np.cos(anomaly_rad)
        step_rad = (mean_rad - anomaly_rad + e * sine) / (1 - e * cosine)
        # What remains after this step is under e × step² / (2 − 2e), which is 0.01 mm of a GPS orbit.
        if not np.any(np.abs(e) * step_rad * step_rad > 4e-13):
            break
        anomaly_rad = anomaly_rad + step_rad
    # So small a step is added by its series, which spares a sine and a cosine.
    step_sine, step_cosine = step_rad * (1 - step_rad * step_rad / 6), 1 - step_rad * step_rad / 2
    return sine * step_cosine + cosine * step_sine, cosine * step_cosine - sine * step_sine
