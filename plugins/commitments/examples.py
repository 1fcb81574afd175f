"""Small records for the self-test, built so that each statistic has a closed form."""

from typing import Any

import numpy as np

from overbound.core.gnss import DAY_S, GPS_RADIUS_M, Floats, Vehicle
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import Notice, RangeErrors, State
from overbound.core.statistics import tail_quantile
from overbound.plugins.commitments.parameters import Commitments
from overbound.plugins.commitments.survey import even_users

_START = np.datetime64("2021-01-01", "ns")
_QUARTER_DAY_S = 21_600
_NAMES = tuple(f"G{prn:02d}" for prn in range(1, 27))
Products = dict[str, RangeErrorSeries]


def limits(**changes: Any) -> Commitments:
    """Those of the GPS standard on a coarse grid, with some declared support data."""
    shares = {"global_share": 0.98, "worst_site_share": 0.88}
    sizes_m = {"horizontal_m": 8, "vertical_m": 13}
    priors = {"satellite_prior": 1e-5, "constellation_prior": 1e-8}
    table = {
        "fewest_satellites": 1,
        "range_accuracy": {"statistic": "pooled", "mask_deg": 2, "satellite_m": 7, "constellation_m": 2},
        "range_tails": {
            "global_m": 30,
            "global_level": 0.9994,
            "worst_site_m": 30,
            "worst_site_level": 0.9979,
        },
        "age_of_data": {"zero_age_m": 3.8, "any_age_m": 9.7},
        "faults": {"k": 4.42, "sigma": "broadcast", "rate_per_hour": 1e-5, **priors},
        "positioning": {"grid_deg": 45},
        "pdop": {"limit": 6, **shares},
        "position_availability": {"together": True, **sizes_m, **shares},
        "position_accuracy": {"worst_site_horizontal_m": 15, "worst_site_vertical_m": 33, **sizes_m},
        "signal_share": 0.95,
        "slot_limits": {
            "fewest": 24,
            "most": 24,
            "availability": 0.957,
            "continuity": 0.9998,
            "usually": {"slots": 21, "share": 0.98},
        },
        "notices": {"lead_s": 2 * DAY_S, "share": 0.95},
        "support": {"sigma_ura_m": 2.4, "sigma_ure_m": 2.4, "bias_m": 0.75, **priors},
        "chi_square_limit": 50.2,
    }
    return Commitments.model_validate(table | changes)


def year_limits() -> Commitments:
    return limits(slots=[{"slot": name, "satellite": name} for name in _NAMES[:24]])


def day_limits() -> Commitments:
    return limits(window_days=1, positioning={"grid_deg": 20})


def gaussian_limits() -> Commitments:
    priors = {"satellite_prior": 3e-5, "constellation_prior": 2e-4}
    return limits(
        window_days=10,
        faults={"k": 4.17, "sigma": "fixed", "sigma_m": 6, **priors},
        support={"sigma_ura_m": 6, "sigma_ure_m": 3, "bias_m": 0, **priors},
    )


def year() -> Products:
    """24 satellites at 6 hours. G01 is 40 m off three times, and G02 is 15 m off the first time.

    Four others are out together for 10 days, and one of those was announced only a day before.
    """
    clock_m, unhealthy = np.zeros((1460, 24)), np.zeros((1460, 24), bool)
    clock_m[[100, 200, 300], 0], clock_m[100, 1], unhealthy[400:440, 2:6] = 40, 15, True
    start, stop = (_START + np.timedelta64(days, "D") for days in (100, 110))
    notices = []
    for name, lead_days in zip(_NAMES[2:6], (1, 3, 3, 3), strict=True):
        issued = start - np.timedelta64(lead_days, "D")
        notices.append(Notice(f"{name} forecast", "FCSTDV", name, start, stop, "", issued, True))
        notices.append(
            Notice(f"{name} summary", "FCSTSUMM", name, start, stop, f"{name} forecast", stop, True)
        )
    return _record(clock_m, _QUARTER_DAY_S, unhealthy=unhealthy, notices=tuple(notices))


def displaced() -> Products:
    """A day of 100 epochs, of which 3 have no healthy satellite. Every orbit is 14 m too far north."""
    unhealthy = np.broadcast_to(np.arange(100)[:, None] < 3, (100, 26))
    return _record(np.zeros((100, 26)), 864, unhealthy=unhealthy, north_m=14)


def gaussian() -> Products:
    """Ten days of the shuffled quantiles of a Gaussian of sigma 3.6 m."""
    shares = np.random.default_rng(0).permutation(np.arange(0.5, 960)) / 960
    return _record(3.6 * tail_quantile(shares)[:, None], 900)


def biased() -> Products:
    """A day of errors that are all within a millimetre of 1 m."""
    return _record(np.random.default_rng(0).uniform(0.999, 1.001, (96, 1)), 900)


def uploaded() -> Products:
    """A day at 3 minutes. The error is 4 m in the hour after the upload at 02:00, and 1 m otherwise."""
    time_s = np.arange(0, DAY_S, 180)[:, None]
    # The first record of an upload has a time of ephemeris that is off the hour.
    age_s = time_s % 7200 - 7200 + 16 * (time_s // 7200 == 1)
    return _record(np.where(time_s // 3600 == 2, 4.0, 1.0), 180, age_s=age_s)


def together() -> Products:
    """One epoch of four satellites at one place, with errors of 100, 4, −4 and 0 times 2.4 m."""
    return _record(np.array([[100, 4, -4, 0]]) * 2.4, DAY_S, spread=False)


def _record(
    clock_m: Floats,
    interval_s: float,
    *,
    unhealthy: Any = False,
    north_m: float = 0,
    age_s: Any = np.nan,
    spread: bool = True,
    notices: tuple[Notice, ...] = (),
) -> Products:
    """The satellites stand still, evenly spread over the sky."""
    epochs, count = shape = clock_m.shape

    def everywhere(value: Any, *axes: int) -> Any:
        return np.broadcast_to(np.asarray(value, np.float32), (*shape, *axes))

    errors = RangeErrors(
        time=_START + (np.arange(epochs) * interval_s).astype("timedelta64[s]"),
        interval_s=float(interval_s),
        satellites=_NAMES[:count],
        state=np.broadcast_to(np.where(unhealthy, State.UNHEALTHY, State.USABLE).astype(np.uint8), shape),
        error_m=everywhere(-clock_m),
        ura_m=everywhere(2.4),
        orbit_error_m=everywhere([0, 0, north_m], 3),
        clock_error_m=everywhere(clock_m),
        position_m=everywhere(GPS_RADIUS_M * even_users(40, 0).up.T[: count if spread else 1], 3),
        age_s=everywhere(age_s),
        eclipse=np.zeros(shape, bool),
        vehicle=np.zeros(shape, np.uint16),
        vehicles=(Vehicle(),),
        time_offset_m=np.zeros(epochs),
        notices=notices,
    )
    return {"sis.range_errors": RangeErrorSeries.from_archive(errors)}
