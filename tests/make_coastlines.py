"""Writes core/drawing/coastlines.txt from Natural Earth's 1:110m countries.

    python tests/make_coastlines.py naturalearth_lowres.shp > core/drawing/coastlines.txt

The wheel of geopandas 0.14.4 holds that shapefile. An edge that only one country has is a coast.
"""

import struct
import sys
from collections import Counter
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

HEADER = """\
# Coastlines derived from Natural Earth's 1:110m countries (naturalearthdata.com), public domain.
# Each line is a path in hundredths of a degree: longitude and latitude, then the step to each next point."""


def rings(shapefile):
    offset = 100
    while offset < len(shapefile):
        (words,) = struct.unpack_from(">i", shapefile, offset + 4)
        parts, count = struct.unpack_from("<ii", shapefile, offset + 44)
        starts = np.frombuffer(shapefile, "<i4", parts, offset + 52)
        points = np.frombuffer(shapefile, "<f8", 2 * count, offset + 52 + 4 * parts).reshape(-1, 2)
        for ring in np.split(np.rint(points * 100).astype(int), starts[1:]):
            yield [point for point, _ in groupby(map(tuple, ring.tolist()))]
        offset += 8 + 2 * words


def coasts(outlines):
    owners = Counter(frozenset(edge) for ring in outlines for edge in pairwise(ring))

    def is_coast(edge):
        on_map_edge = all(abs(longitude) == 18000 or latitude == -9000 for longitude, latitude in edge)
        return owners[frozenset(edge)] == 1 and not on_map_edge

    for ring in outlines:
        for coast, run in groupby(pairwise(ring), is_coast):
            if coast:
                edges = list(run)
                yield [edges[0][0], *(end for _, end in edges)]


if __name__ == "__main__":
    print(HEADER)
    for path in coasts(list(rings(Path(sys.argv[1]).read_bytes()))):
        print(*np.diff(path, axis=0, prepend=0).ravel())
