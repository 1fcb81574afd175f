"""The position solution by a library's pseudoinverse, for tests to compare with."""

import numpy as np

from overbound.core.gnss import line_of_sight


def geometry_matrix(elevation_deg, azimuth_deg):
    towards = line_of_sight(elevation_deg, azimuth_deg)
    return np.concatenate([-towards, np.ones_like(towards[..., :1])], axis=-1)


def plain_gains(elevation_deg, azimuth_deg, sigma_m):
    weighted = geometry_matrix(elevation_deg, azimuth_deg) / sigma_m[..., None]
    return (np.linalg.pinv(weighted) / sigma_m[..., None, :])[..., :3, :]
