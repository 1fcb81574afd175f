"""Readers of the field's files. Each takes `Evidence`.

A damaged record is set aside with its line. A file that cannot be trusted raises `InputError`.
"""

from overbound.core.formats.almanacs.reader import read_almanac
from overbound.core.formats.archives.antex import read_antennas
from overbound.core.formats.archives.clocks import read_clocks
from overbound.core.formats.archives.nanu import read_notices
from overbound.core.formats.archives.navigation import read_navigation
from overbound.core.formats.archives.sp3 import read_sp3

__all__ = ["read_almanac", "read_antennas", "read_clocks", "read_navigation", "read_notices", "read_sp3"]
