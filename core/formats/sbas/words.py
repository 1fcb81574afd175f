"""A file's lines as words between blanks, to be parsed a column at a time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overbound.core.formats.archives.fields import SPACE, Characters
from overbound.core.formats.archives.lines import Lines
from overbound.core.gnss import Indices, Mask

_HEX = np.full(256, 256, dtype=np.uint16)
_HEX[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
# By two characters, of which the first is the low byte.
_PAIRS = (16 * _HEX + _HEX[:, None]).ravel()


class Words:
    """The words of the lines that have any, from one row up to another."""

    def __init__(self, lines: Lines, first_row: int, start: int, stop: int) -> None:
        """``start`` and ``stop`` are offsets in the content, and ``stop`` follows a line's end."""
        self._characters = np.frombuffer(lines.content, np.uint8)[start:]
        own = self._characters[: stop - start]
        edges = np.flatnonzero(np.diff(own > SPACE, prepend=False))
        self._starts, self.lengths = edges[::2], edges[1::2] - edges[::2]
        ends = np.searchsorted(self._starts, np.flatnonzero(own == ord("\n")))
        counts = np.diff(ends, prepend=0)
        self.rows = first_row + np.flatnonzero(counts)
        self.counts = counts[counts > 0]
        """How many words each of the rows has."""
        self.first = ends[counts > 0] - self.counts
        """The index of each row's first word."""

    def text(self, words: Indices, width: int) -> Characters:
        """The words' first characters, on a new last axis, with whatever follows a shorter word."""
        return np.asarray(sliding_window_view(self._characters, width)[self._starts[words]])

    def equal(self, words: Indices, word: bytes) -> Mask:
        same = (self.text(words, len(word)) == np.frombuffer(word, np.uint8)).all(axis=-1)
        return np.asarray(same & (self.lengths[words] == len(word)))

    def integers(self, words: Indices, digits: int, decimals: bool = False) -> Indices:
        """Whole numbers of at most so many digits, and -1 for other words. Decimals are rounded away."""
        lengths, starts = self.lengths[words], self._starts[words]
        value, sound = np.zeros(len(words), dtype=np.int64), np.ones(len(words), dtype=bool)
        if decimals:
            text = self.text(words, digits + 2)
            point = (text[:, :-1] == ord(".")).argmax(axis=1)
            pointed = (point > 0) & (point < lengths)
            lengths = np.where(pointed, point, lengths)
        for column in range(digits):
            digit, written = self._characters.take(starts + column) - np.uint8(ord("0")), column < lengths
            value = np.where(written, 10 * value + digit, value)
            sound &= (digit <= 9) | ~written
        if decimals:
            value += pointed & (text[np.arange(len(words)), point + 1] >= ord("5"))
        return np.where(sound & (lengths <= digits), value, -1)

    def octets(self, words: Indices, count: int) -> tuple[Characters, Mask]:
        """Words of so many bytes in hexadecimal, on a new last axis, and which words are that."""
        pairs = _PAIRS.take(self.text(words, 2 * count).view("<u2"))
        sound = (self.lengths[words] == 2 * count) & (pairs.max(axis=-1) < 256)
        return pairs.astype(np.uint8), sound
