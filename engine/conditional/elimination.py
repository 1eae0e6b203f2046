"""The factorisation L D Lᵀ of many sparse matrices with one pattern, a column of entries for each.

Unknowns are eliminated in rounds, those with the fewest neighbours first, and none beside another of its round. So
independent groups take as many rounds as a group has effects, and a random walk about log2 of its length.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Indices
from models.graph.segments import Entries, Sparse
from models.interrupts import checkpoint
from models.latent import NotLocal

_MOST_UPDATES = 40  # for each unknown, beyond `_FEW_UPDATES` in all
_FEW_UPDATES, _FEW_PAIRS = 200_000, 100


class _Scatter(NamedTuple):
    places: Indices
    sums: Sparse

    @classmethod
    def onto(cls, targets: Indices) -> "_Scatter":
        places, inverse = np.unique(targets, return_inverse=True)
        return cls(places, Sparse(Entries.onto(inverse), len(places)))


class _Round:
    """Pivots that are eliminated together. A link is an entry between one of them, its owner, and a neighbour."""

    def __init__(self, links: Indices, pairs: Indices) -> None:
        """A column for each link: its entry, owner and neighbour. One for each two links of an owner: they, and the
        entry between their neighbours."""
        (self.links, self.owners, self.neighbours), (self._left, self._right, targets) = links, pairs
        self.onto_entries, self.onto_neighbours, self.onto_owners = map(_Scatter.onto, (targets, *links[:0:-1]))
        self._rows = self.onto_neighbours.places.searchsorted(self.neighbours)
        self._columns = self.onto_owners.places.searchsorted(self.owners)
        self._shape = len(self.onto_neighbours.places), len(self.onto_owners.places)
        self._is_dense = len(targets) > _FEW_PAIRS + 2 * self._shape[0] * sum(self._shape)
        self.height = 2 * self._shape[0] * max(self._shape) if self._is_dense else len(targets)
        first = np.unique(targets, return_index=True)[1]
        self._wanted = self._rows[self._left[first]], self._rows[self._right[first]]

    def updates(self, lower: Floats, links: Floats) -> Floats:
        """What the entries between the neighbours lose. Crossed groups share their neighbours, so it is one product."""
        if not self._is_dense:
            return self.onto_entries.sums(lower[self._left] * links[self._right])
        left, right = full = np.zeros((2, links.shape[1], *self._shape))
        full[:, :, self._rows, self._columns] = lower.T, links.T
        return (left @ right.transpose(0, 2, 1))[:, *self._wanted].T


class Pattern:
    """The first entries are the diagonal. `components` numbers the sets of unknowns that are independent."""

    def __init__(self, size: int, first: Indices, second: Indices) -> None:
        self.size, self.rounds, self.n_updates = size, list[_Round](), 0
        self._keys = np.unique(self._key(first, second)[first != second])
        self._entries = {divmod(key, size): place for place, key in enumerate(self._keys.tolist(), size)}
        linked: dict[int, set[int]] = {}
        for a, b in self._entries:
            linked.setdefault(a, set()).add(b)
            linked.setdefault(b, set()).add(a)
        while linked:
            checkpoint()
            self._eliminate(linked)
        self.height, roots = size + len(self._entries), np.arange(size)
        self.tallest = max([self.height, *(each.height for each in self.rounds)])  # of the temporaries
        for each in reversed(self.rounds):
            roots[each.owners] = roots[each.neighbours]
        self.components = np.unique(roots, return_inverse=True)[1]

    def _key(self, first: Indices, second: Indices) -> Indices:
        return np.minimum(first, second) * self.size + np.maximum(first, second)

    def places(self, first: Indices, second: Indices) -> Indices:
        return np.where(first == second, first, self.size + np.searchsorted(self._keys, self._key(first, second)))

    def _entry(self, a: int, b: int) -> int:
        return a if a == b else self._entries.setdefault((min(a, b), max(a, b)), self.size + len(self._entries))

    def _eliminate(self, linked: dict[int, set[int]]) -> None:
        order, barred = sorted(linked, key=lambda each: len(linked[each])), set[int]()
        most, links, pairs = 1.5 * len(linked[order[0]]) + 1, list[tuple[int, int, int]](), list[tuple[int, int, int]]()
        for pivot in order:
            if pivot in barred or len(linked[pivot]) > most:
                continue
            around = sorted(linked.pop(pivot))
            barred.update(around)
            numbered = enumerate(around, len(links))
            pairs += [(i, j, self._entry(a, b)) for (i, a), (j, b) in combinations_with_replacement(numbered, 2)]
            links += [(self._entry(pivot, other), pivot, other) for other in around]
            if self.n_updates + len(pairs) > _FEW_UPDATES + _MOST_UPDATES * self.size:
                raise NotLocal
            for other in around:
                linked[other].update(around)
                linked[other] -= {pivot, other}
        self.n_updates += len(pairs)
        if links:
            self.rounds.append(_Round(np.array(links).T, np.array(pairs).T))


class Factor(NamedTuple):
    """Of positive definite matrices. A pivot that is not positive is replaced, so that any matrix gives one."""

    pattern: Pattern
    entries: Floats  # D, and then L
    is_definite: np.ndarray

    @classmethod
    def of(cls, pattern: Pattern, entries: Floats) -> "Factor":
        """Overwrites `entries`."""
        for each in pattern.rounds:
            links = entries[each.links]
            entries[each.links] = lower = links / entries[each.owners]
            entries[each.onto_entries.places] -= each.updates(lower, links)
        pivots = entries[: pattern.size]
        if not (is_definite := (pivots.min(axis=0) > 0) & (pivots.max(axis=0) < np.inf)).all():
            pivots[:] = np.abs(np.nan_to_num(pivots, nan=1)).clip(1e-300)
            np.nan_to_num(entries, copy=False)
        return cls(pattern, entries, is_definite)

    @property
    def pivots(self) -> Floats:
        return self.entries[: self.pattern.size]

    def forward(self, x: Floats) -> Floats:
        """L⁻¹ x, in place."""
        for each in self.pattern.rounds:
            x[each.onto_neighbours.places] -= each.onto_neighbours.sums(self.entries[each.links] * x[each.owners])
        return x

    def backward(self, x: Floats) -> Floats:
        """L⁻ᵀ x, in place."""
        for each in reversed(self.pattern.rounds):
            x[each.onto_owners.places] -= each.onto_owners.sums(self.entries[each.links] * x[each.neighbours])
        return x
