"""Which slots were available, from the case's table and the satellites' health."""

from dataclasses import dataclass

import numpy as np

from overbound.core import NotShown
from overbound.core.gnss import Mask
from overbound.plugins.commitments.parameters import stated
from overbound.plugins.commitments.signals import Signals

NO_SLOTS = "No navigation file says which satellite is in which slot. Add commitments.slots."


@dataclass(frozen=True, eq=False)
class Slots:
    """Masks are epochs by slots. A slot that is neither available nor lost was not observed."""

    names: list[str]
    available: Mask
    lost: Mask

    @property
    def unknown(self) -> Mask:
        return ~self.available & ~self.lost


def in_slots(signals: Signals) -> Mask:
    """Epochs by satellites."""
    inside, names = np.zeros_like(signals.usable), signals.series.satellites
    for row in signals.case.slots:
        if row.satellite in names:
            inside[signals.tenure(row), names.index(row.satellite)] = True
    return inside


def table_doubt(signals: Signals) -> str | None:
    """Why the table does not give the whole constellation."""
    case = signals.case
    if not case.slots:
        return NO_SLOTS
    count = len({row.slot for row in case.slots})
    if case.slot_limits and count < case.slot_limits.fewest:
        return f"commitments.slots has {count} slots, and the constellation has {case.slot_limits.fewest}."
    return signals.left_out


def slot_states(signals: Signals, faulty: Mask) -> Slots:
    """A slot is available while it has a satellite, and each that it has is healthy and has no fault."""
    case, satellites = signals.case, signals.series.satellites
    if not case.slots:
        raise NotShown(NO_SLOTS)
    names = sorted({row.slot for row in case.slots})
    undeclared = max(stated(case.slot_limits, "slot_limits").fewest - len(names), 0)
    occupied, lost, unseen = np.zeros((3, signals.series.time.size, len(names) + undeclared), dtype=bool)
    occupied[:, len(names) :] = unseen[:, len(names) :] = True
    silent = signals.unknown & ~signals.healthy
    down = (~signals.healthy & ~silent) | signals.announced | faulty
    for row in case.slots:
        place = signals.tenure(row), names.index(row.slot)
        occupied[place] = True
        if row.satellite in satellites:
            own = place[0], satellites.index(row.satellite)
            lost[place] |= down[own]
            unseen[place] |= silent[own]
        else:
            unseen[place] = True
    lost |= ~occupied
    return Slots([*names, *["not declared"] * undeclared], ~lost & ~unseen, lost)
