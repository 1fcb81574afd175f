"""A day of 5 Hz solutions from CSV, against the reader of pandas with the same checks on whole columns."""

import io

import numpy as np
import pandas as pd
from measuring import Measurement, require, timed

from overbound.core import Evidence, NonNegative, Row, Time


class Solution(Row):
    time: Time
    hpe_m: NonNegative
    hpl_m: NonNegative
    vpe_m: float
    vpl_m: NonNegative


def run(quick: bool) -> list[Measurement]:
    count = 20_000 if quick else 432_000
    times = (np.datetime64("2024-01-01", "ms") + 200 * np.arange(count)).astype(str)
    lengths_m = np.random.default_rng(0).uniform(0, 30, (count, 4)).tolist()
    lines = (",".join([time, *(f"{x:.3f}" for x in row)]) for time, row in zip(times, lengths_m, strict=True))
    text = "\n".join([",".join(Solution.model_fields), *lines, ""])
    log = Evidence.from_bytes("log.csv", text.encode())

    def plainly() -> dict[str, np.ndarray]:
        frame = pd.read_csv(io.StringIO(text), parse_dates=["time"], float_precision="round_trip")
        require(frame.notna().all(axis=None), "a cell is empty")
        require((frame[["hpe_m", "hpl_m", "vpl_m"]] >= 0).all(axis=None), "a length is negative")
        return {field: frame[field].to_numpy() for field in frame}

    table, product = timed(lambda: log.table(Solution))
    expected, peer = timed(plainly)
    require(all((table[field] == column).all() for field, column in expected.items()), "the columns differ")
    return [
        Measurement(
            job=f"Read a table of {count:,} rows by 5 columns",
            product=product,
            against="peer: pandas.read_csv",
            other=peer,
            agreement="identical",
        )
    ]
