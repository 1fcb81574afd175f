"""`chi_square.plain_statistics`, compiled. Only a long record imports this module, and with it numba."""

from functools import partial

import numpy as np

from overbound.core.contract.compiling import jit
from overbound.core.gnss import Floats

# Users are taken this many at a time, so that the second pass finds the first one's errors in the cache.
_BLOCK = 128


@partial(jit, error_model="numpy")
def compiled_statistics(
    weight: Floats,
    position_m: Floats,
    orbit_error_m: Floats,
    clock_error_m: Floats,
    user_m: Floats,
    up: Floats,
    sin_mask: float,
) -> tuple[Floats, int]:
    """The inner loops run over users and have no branch, so that they become vector instructions."""
    epochs, satellites = weight.shape
    users = user_m.shape[1]
    values = np.empty((2, epochs, users))
    errors, weights = np.empty((satellites, _BLOCK)), np.empty((satellites, _BLOCK))
    total, moment, in_view = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    squares, largest, its_weight = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    most_in_view = 0.0
    for first in range(0, users, _BLOCK):
        size = min(_BLOCK, users - first)
        x, y, z = user_m[0, first:], user_m[1, first:], user_m[2, first:]
        up_x, up_y, up_z = up[0, first:], up[1, first:], up[2, first:]
        for epoch in range(epochs):
            for u in range(size):
                total[u] = moment[u] = in_view[u] = squares[u] = largest[u] = its_weight[u] = 0.0
            for s in range(satellites):
                p, o = position_m[epoch, s], orbit_error_m[epoch, s]
                px, py, pz, ox, oy, oz = p[0], p[1], p[2], o[0], o[1], o[2]
                clock, own, error, seen = clock_error_m[epoch, s], weight[epoch, s], errors[s], weights[s]
                for u in range(size):
                    dx, dy, dz = px - x[u], py - y[u], pz - z[u]
                    inverse = 1 / np.sqrt(dx * dx + dy * dy + dz * dz)
                    error[u] = (dx * ox + dy * oy + dz * oz) * inverse - clock
                    seen[u] = (
                        own if (dx * up_x[u] + dy * up_y[u] + dz * up_z[u]) * inverse >= sin_mask else 0.0
                    )
                for u in range(size):
                    total[u] += seen[u]
                    moment[u] += seen[u] * error[u]
                    in_view[u] += 1.0 if seen[u] > 0 else 0.0
            for u in range(size):
                moment[u] /= total[u] if total[u] > 0 else 1.0
            for s in range(satellites):
                error, seen = errors[s], weights[s]
                for u in range(size):
                    term, most, kept, own = (
                        seen[u] * (error[u] - moment[u]) ** 2,
                        largest[u],
                        its_weight[u],
                        seen[u],
                    )
                    squares[u] += term
                    its_weight[u] = own if term > most else kept
                    largest[u] = term if term > most else most
            for u in range(size):
                # Fitting the clock again without a term of weight w lowers the sum by the term × W / (W − w).
                less = squares[u] - largest[u] * total[u] / (total[u] - its_weight[u])
                values[0, epoch, first + u] = squares[u]
                values[1, epoch, first + u] = max(less, 0.0) if in_view[u] > 2 else 0.0
                most_in_view = max(most_in_view, in_view[u])
    return values, int(most_in_view)
