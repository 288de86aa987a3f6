"""A hash table that gives integer keys dense ids, for use inside kernels."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Ints
from lattice_eval.kernels.jit import inline, kernel

ABSENT = -1
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


class Interner(NamedTuple):
    """Open addressing. Ids count up from 0 in order of first sight."""

    slots: Ints  # id + 1, or 0 when free
    keys: Ints  # by id
    size: Ints  # one element


def new_interner(capacity: int) -> Interner:
    slots = np.zeros(1 << int(capacity * 3 // 2 + 1).bit_length(), np.int32)
    return Interner(slots, np.empty(capacity, np.int64), np.zeros(1, np.int64))


@inline
def pair(high: int, low: int) -> int:
    """One key from two 32-bit numbers."""
    return (int(np.int64(high)) << 32) | (int(np.int64(low)) & 0xFFFFFFFF)


@inline
def scramble(key: int) -> int:
    """Bits so well mixed that a sum of them can identify a set."""
    mixed = (np.uint64(key) + _GOLDEN_RATIO) * _GOLDEN_RATIO
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * _GOLDEN_RATIO
    return int(np.int64(mixed ^ (mixed >> np.uint64(32))))


def scrambled(keys: Ints) -> Ints:
    """`scramble` for an array, outside kernels. The results are odd, so that products of them lose no bits."""
    mixed = (keys.astype(np.uint64) + _GOLDEN_RATIO) * _GOLDEN_RATIO
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * _GOLDEN_RATIO
    return mixed ^ (mixed >> np.uint64(32)) | np.uint64(1)


@inline
def first_slot(slots: Ints, key: int) -> int:
    mixed = np.uint64(key) * _GOLDEN_RATIO
    mixed = (mixed ^ (mixed >> np.uint64(32))) * _GOLDEN_RATIO
    return int(np.int64(mixed >> np.uint64(32))) & (len(slots) - 1)


@inline
def _slot_of(table: Interner, key: int) -> int:
    slot = first_slot(table.slots, key)
    while table.slots[slot] != 0 and table.keys[table.slots[slot] - 1] != key:
        slot = (slot + 1) & (len(table.slots) - 1)
    return slot


@inline
def find(table: Interner, key: int) -> int:
    """The key's id, or `ABSENT`."""
    return table.slots[_slot_of(table, key)] - 1


@inline
def intern(table: Interner, key: int) -> int:
    """The key's id, new if need be, or `FULL`."""
    slot = _slot_of(table, key)
    if table.slots[slot] == 0:
        if table.size[0] == len(table.keys):
            return FULL
        table.keys[table.size[0]] = key
        table.size[0] += 1
        table.slots[slot] = table.size[0]
    return table.slots[slot] - 1


@kernel
def _intern_all(table: Interner, keys: Ints, ids: Ints) -> None:
    for index in range(len(keys)):
        ids[index] = intern(table, keys[index])


def densify(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in order of first sight, and each key's place among them."""
    table = new_interner(len(keys))
    ids = np.empty(len(keys), np.int32)
    _intern_all(table, np.require(keys, np.int64, ["C", "W"]), ids)
    return table.keys[: table.size[0]].copy(), ids
