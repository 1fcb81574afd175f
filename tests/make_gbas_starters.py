"""The data files of the GBAS starters. Run it to rewrite them."""

import gzip

import numpy as np
from gbas_cases import b_values_m, errors_table, receiver_errors_m
from nominal_almanacs import gps

from support import STARTERS

if __name__ == "__main__":
    folder, rng = STARTERS / "gbas", np.random.default_rng(1)
    elevation_deg = np.concatenate([rng.integers(low, min(low + 10, 91), 300) for low in range(5, 90, 10)])
    sigma_m = 0.075 + 0.1 * np.exp(-elevation_deg[:, None] / 25)
    values_m = b_values_m(receiver_errors_m(rng, elevation_deg.size, sigma_m, correlation=0.03))
    text = "# Synthetic B-values, which show nothing of any site.\n" + errors_table(values_m, elevation_deg)
    (folder / "synthetic-b-values.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    (folder / "gps-24-slots.yuma").write_text(gps())
