"""Nested dissection: an order of elimination that keeps the Cholesky factor sparse.

A survey network lies on a map, so cutting it in half along a line gives small separators, and
the tree of separators is at once the block structure that the factor and its inverse need.
SciPy's own SuperLU would hold two triangles, and shows neither blocks nor tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

#: Below this many stations a dense block costs less than Python's overhead for cutting it.
_LEAF_SIZE = 40


class Front(NamedTuple):
    """Unknowns ``start`` to ``stop``, eliminated together, and the later ones that they touch.

    ``in_parent`` gives the places of ``border`` among the unknowns and the border of the parent.
    """

    start: int
    stop: int
    border: np.ndarray
    children: list[int]
    in_parent: np.ndarray

    @property
    def members(self) -> np.ndarray:
        return np.concatenate([np.arange(self.start, self.stop), self.border])


class Ordering:
    """The order of the unknowns, and their fronts with children before parents.

    ``graph`` is symmetric and joins the stations that share an equation, ``places`` holds the
    stations as complex numbers, and ``owner`` names each unknown's station. A place may be NaN.
    An unknown whose owner is −1 may be part of any equation, and comes last.
    """

    def __init__(self, graph: sparse.csr_matrix, places: np.ndarray, owner: np.ndarray) -> None:
        edges = sparse.triu(graph, 1).tocoo()
        active = np.bincount(owner[owner >= 0], minlength=len(places)) > 0
        if np.isnan(places[active]).any():
            places = _laid_out(graph, places)
        kept = active[edges.row] & active[edges.col]
        blocks: list[tuple[np.ndarray, list[int]]] = []
        top = _dissect(np.flatnonzero(active), edges.row[kept], edges.col[kept], places, blocks)
        if (owner < 0).any():  # They belong to one more station, which is joined to all others.
            blocks.append((np.array([len(places)]), top))
            owner, column = np.where(owner < 0, len(places), owner), np.ones((len(places), 1))
            graph = sparse.bmat(
                [[graph, sparse.coo_matrix(column)], [sparse.coo_matrix(column.T), None]],
                format="csr",
            )

        count = graph.shape[0]
        block_of = np.zeros(count, dtype=np.int64)
        for index, (stations, _) in enumerate(blocks):
            block_of[stations] = index
        #: ``order[i]`` is the unknown that is eliminated i-th, and ``rank`` the inverse.
        self.order: np.ndarray = np.lexsort((owner, block_of[owner]))
        self.rank: np.ndarray = np.argsort(self.order)

        size = len(owner)
        owned = sparse.csr_matrix(
            (np.ones(size, dtype=bool), (owner, self.rank)), shape=(count, size)
        )
        joined = (graph + sparse.identity(count, format="csr")).astype(bool)
        #: The lower triangle's pattern: all pairs of unknowns whose stations are joined.
        self.pattern: sparse.csc_matrix = sparse.tril(owned.T @ joined @ owned, format="csc")
        self.pattern.sort_indices()

        stops = np.cumsum(np.bincount(block_of[owner], minlength=len(blocks))).tolist()
        self.fronts: list[Front] = []
        for start, stop, (_, children) in zip([0, *stops], stops, blocks):
            self._add_front(start, stop, children)

    def _add_front(self, start: int, stop: int, children: list[int]) -> None:
        pointers, fronts = self.pattern.indptr, self.fronts
        own = self.pattern.indices[pointers[start] : pointers[stop]]
        touched = np.concatenate([own, *(fronts[child].border for child in children)])
        border = np.unique(touched[touched >= stop])
        children = [child for child in children if len(fronts[child].border)]
        front = Front(start, stop, border, children, border[:0])
        members = front.members
        for child in children:
            in_parent = np.searchsorted(members, fronts[child].border)
            fronts[child] = fronts[child]._replace(in_parent=in_parent)
        fronts.append(front)


def _laid_out(graph: sparse.csr_matrix, places: np.ndarray) -> np.ndarray:
    """Places for stations that have none, such as benchmarks, from the graph alone.

    The number of edges to a far station serves as a coordinate: few stations share each value,
    and those separate the nearer ones from the farther.
    """
    parts, label = csgraph.connected_components(graph, directed=False)

    def steps_from_farthest(steps: np.ndarray) -> np.ndarray:
        order = np.lexsort((-steps, label))
        farthest = order[np.searchsorted(label[order], np.arange(parts))]
        return csgraph.dijkstra(graph, indices=farthest, unweighted=True, min_only=True)

    one = steps_from_farthest(steps_from_farthest(np.zeros(len(places))))
    opposite = steps_from_farthest(one)
    other = steps_from_farthest(np.minimum(one, opposite))
    return (one + 1j * other) + (1 + 1j) * len(places) * label


def _dissect(
    stations: np.ndarray,
    one: np.ndarray,
    other: np.ndarray,
    places: np.ndarray,
    blocks: list[tuple[np.ndarray, list[int]]],
) -> list[int]:
    """Append the blocks of a part with the edges one–other, and return its topmost blocks."""
    children: list[int] = []
    if len(stations) > _LEAF_SIZE:
        ends = np.searchsorted(stations, one), np.searchsorted(stations, other)
        here = places[stations]
        cuts = [_cut(along, *ends) for along in (here.real, here.imag)]
        part = min(cuts, key=lambda cut: np.count_nonzero(cut == 2))
        for half in (0, 1):
            inside = (part[ends[0]] == half) & (part[ends[1]] == half)
            children += _dissect(stations[part == half], one[inside], other[inside], places, blocks)
        stations = stations[part == 2]
    if not len(stations):
        return children
    blocks.append((stations, children))
    return [len(blocks) - 1]


def _cut(along: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Label two halves 0 and 1, and the stations that separate them 2."""
    part = np.zeros(len(along), dtype=np.int8)
    part[np.argsort(along, kind="stable")[len(along) // 2 :]] = 1
    crossing = part[one] != part[other]
    one, other = one[crossing], other[crossing]
    low, high = np.where(part[one] == 0, one, other), np.where(part[one] == 0, other, one)
    # One end of each cut edge must go. Taking the busier end pays where a few stations sight
    # thousands of others.
    load = np.bincount(np.concatenate([low, high]), minlength=len(along))
    busier = np.where(load[low] >= load[high], low, high)
    part[min((np.unique(ends) for ends in (low, high, busier)), key=len)] = 2
    return part
