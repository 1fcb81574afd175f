"""Protection levels from other sources, which ``overbound selftest`` reproduces with this family's code."""

from functools import partial

import numpy as np

from overbound.core import Published
from overbound.core.gnss import AraimBudget, Geometry, IntegritySupport, araim_levels
from overbound.core.gnss.mops import K_HORIZONTAL, K_VERTICAL
from overbound.plugins.availability.levels import sbas_levels

# Elevation and azimuth in degrees, and sigma in metres. The last row is fitted, as the print lost it.
_TABLE_4_1 = (
    (45.8, -32.3, 2.34), (11.2, -76.8, 10.1), (36.6, 48.4, 2.32), (9.98, 73.0, 3.74),
    (61.4, 28.5, 2.03), (32.8, 151.0, 6.89), (42.3, -136.0, 4.83), (40.77, 119.93, 6.214),
)  # fmt: skip

# The same and the sigma for accuracy, of six GPS satellites and then nine of Galileo.
_DUAL_CONSTELLATION = (
    (61.5057, 44.4385, 1.1395, 0.8619), (25.5568, 48.7061, 1.1849, 0.9212),
    (41.9121, 130.7090, 1.1503, 0.8762), (16.4965, 212.2467, 1.2481, 1.0011),
    (75.2539, 276.8646, 1.1370, 0.8587), (26.6379, 291.0152, 1.1808, 0.9158),
    (18.2846, 137.8559, 1.2296, 0.9780), (25.4023, 83.8243, 1.1856, 0.9220),
    (7.7039, 35.6675, 1.4928, 1.2935), (13.1254, 322.8539, 1.2993, 1.0642),
    (46.1991, 276.3587, 1.1466, 0.8713), (36.9202, 202.7494, 1.1565, 0.8843),
    (14.8501, 266.8177, 1.2698, 1.0280), (60.8369, 300.5421, 1.1397, 0.8621),
    (50.1230, 51.0950, 1.1440, 0.8679),
)  # fmt: skip


def _geometry(rows: tuple[tuple[float, ...], ...], sizes: list[int]) -> Geometry:
    elevation_deg, azimuth_deg, sigma_m = np.array(rows).T[:3]
    clock = np.repeat(range(len(sizes)), sizes)
    return Geometry.from_angles(elevation_deg, azimuth_deg, sigma_m, clock)


def _sbas_vpl_m() -> float:
    return float(sbas_levels(_geometry(_TABLE_4_1, [8]), K_VERTICAL, K_HORIZONTAL)[0][0])


def _araim_m(level: str) -> float:
    support = IntegritySupport(
        accuracy_m2=np.array(_DUAL_CONSTELLATION)[:, 3:] ** 2,
        bias_m=np.full(15, 0.75),
        satellite_prior=np.full(15, 1e-5),
        satellite_mttn_s=np.full(15, 3600.0),
        constellation_prior=np.full(2, 1e-4),
        constellation_mttn_s=np.full(2, 3600.0),
    )
    budget = AraimBudget(
        vertical_risk=9.8e-8, horizontal_risk=2e-9, vertical_false_alert=3.9e-6, horizontal_false_alert=9e-8
    )
    return float(getattr(araim_levels(_geometry(_DUAL_CONSTELLATION, [6, 9]), support, budget), level)[0])


PUBLISHED = (
    Published(
        name="SBAS VPL with all satellites in view",
        source="WAAS Error, Integrity and Availability Modeling (University of Oklahoma), Table 4.1",
        value=33.3,
        tolerance=0.05,
        unit="m",
        compute=_sbas_vpl_m,
        misprint="The table lacks its eighth satellite, which is fitted here to the printed projections.",
    ),
    *(
        Published(
            name=f"ARAIM {level[:3].upper()} with 15 GPS and Galileo satellites",
            source="Computed with Stanford's MAAST for ARAIM",
            value=value_m,
            tolerance=0.02,
            unit="m",
            compute=partial(_araim_m, level),
        )
        for level, value_m in (("vpl_m", 15.768), ("hpl_m", 12.921), ("emt_m", 6.433))
    ),
)
