"""Writes the roads' strings, shortened by byte pair encoding (Gage, 1994).

A byte that no string uses becomes the abbreviation of the commonest pair of bytes, and so on until
none is left. That halves a map's names, and each can still be read by itself.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from navcore.common.arrays import Array
from navcore.pack.read import Pack
from navcore.pack.write import PackWriter

_END = 0xFF  # of a string; UTF-8 never has it
_SAMPLE_BYTES = 1 << 18  # from which abbreviations are chosen
_SAMPLE_PIECES = 64
_FEWEST_USES = 4  # with fewer, an abbreviation's row takes more than it saves


class _Abbreviation(NamedTuple):
    """A byte that stands for two different ones, which may be earlier abbreviations."""

    code: int
    left: int
    right: int

    def applied(self, text: Array) -> Array:
        places = np.flatnonzero((text[:-1] == self.left) & (text[1:] == self.right))
        shorter = np.delete(text, places + 1)
        shorter[places - np.arange(len(places))] = self.code
        return shorter


def _chosen(text: Array, is_free: Array) -> list[_Abbreviation]:
    """Abbreviations for a text, from a sample of it."""
    most = _SAMPLE_BYTES // _SAMPLE_PIECES
    sample = np.concatenate([piece[:most] for piece in np.array_split(text, _SAMPLE_PIECES)])
    chosen = []
    # Control codes come first, which the strings of a later map are the least likely to need.
    for code in np.flatnonzero(is_free).tolist():
        pairs = sample[:-1].astype(np.int32) << 8 | sample[1:]
        uses = np.bincount(pairs, minlength=1 << 16).reshape(256, 256)
        uses[_END] = uses[:, _END] = 0
        np.fill_diagonal(uses, 0)  # such pairs can overlap
        if uses.max() < _FEWEST_USES:
            break
        chosen.append(_Abbreviation(code, *divmod(int(uses.argmax()), 256)))
        sample = chosen[-1].applied(sample)
    return chosen


def _kept(old: Pack, is_free: Array) -> list[_Abbreviation]:
    """An older pack's abbreviations, but for those whose code the strings now use.

    One that was made of such a code goes too.
    """
    columns = [old.column("roads/abbreviation", name) for name in _Abbreviation._fields]
    kept = []
    lost = set[int]()
    for row in range(min(len(columns[0]), len(is_free))):
        code, left, right = (column[row] & 0xFF for column in columns)
        if is_free[code] and not {left, right} & lost:
            kept.append(_Abbreviation(code, left, right))
        else:
            lost.add(code)
    return kept


def write_strings(writer: PackWriter, strings: Iterable[str], old: Pack | None) -> None:
    """Write the strings. With an older pack's abbreviations, unchanged ones keep their bytes."""
    end = bytes([_END])
    joined = b"".join(string.encode(errors="replace") + end for string in strings)
    text: Array = np.frombuffer(joined, np.uint8)
    is_free = np.ones(256, bool)
    is_free[text] = False
    if old and old.has("roads/abbreviation"):
        abbreviations = _kept(old, is_free)
    else:
        abbreviations = _chosen(text, is_free)
    for abbreviation in abbreviations:
        text = abbreviation.applied(text)
    ends = np.flatnonzero(text == _END)
    writer.add("roads/string", {"first": np.append(0, ends - np.arange(len(ends)))})
    writer.add("roads/text", {"byte": text[text != _END]})
    columns = np.array(abbreviations, np.int64).reshape(-1, len(_Abbreviation._fields)).T
    writer.add("roads/abbreviation", dict(zip(_Abbreviation._fields, columns, strict=True)))
