"""A search in a sorted array, by look-up. For thousands of values at once it is several times quicker."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .laws import Array

_MOST_CELLS = 2**22
_CELLS_FOR_AN_EDGE = 16
_FEW = 200
_MOST_IN_A_CELL = 4


class Lookup:
    """`count_below(values)` equals `searchsorted(edges, values, side)`."""

    def __init__(self, edges: Array, *, counts_equal: bool) -> None:
        self._edges, self._counts_equal = edges, counts_equal
        span, gap = edges[-1] - edges[0], np.diff(edges).min(initial=np.inf)
        cells = min(span / max(gap, 1e-9) * 1.01, _CELLS_FOR_AN_EDGE * len(edges), _MOST_CELLS)
        self._scale = cells / span if span > 0 else 0.0
        # Edges and values get their cells by the same rounding, so no edge is on the wrong side.
        counts = np.bincount(((edges - edges[0]) * self._scale).astype(np.intp))
        self._before, self._most = np.cumsum(counts) - counts, int(counts.max())
        self._padded = np.append(edges, np.nan)

    def count_below(self, values: Array) -> NDArray[np.intp]:
        if values.size < _FEW or self._most > _MOST_IN_A_CELL:
            return np.searchsorted(self._edges, values, "right" if self._counts_equal else "left")
        cells = values - self._edges[0]
        cells *= self._scale
        np.minimum(cells, len(self._before), out=cells)
        with np.errstate(invalid="ignore"):
            count = self._before.take(cells.astype(np.intp), mode="clip")
        is_below = np.less_equal if self._counts_equal else np.less
        for _ in range(self._most):
            count += is_below(self._padded.take(count), values)
        return count
