"""Theorem 6: the real values of λ at which a basis is singular.

They are centre − 1/ν for the real, nonzero eigenvalues ν of the core. But rounding scatters a
multiple eigenvalue over a small disc: a real one into complex ones, and 0 into spurious ones.
So eigenvalues that rounding cannot tell apart are replaced by their mean, which is accurate.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pwlapprox.model import Array
from pwlapprox.paper.methods.core import Core
from pwlapprox.paper.methods.schur import back_substitute, triangularise

#: A number passes for an eigenvalue if changing the matrix by this share of its norm makes it one.
_BLUR = 1e-14
#: Eigenvalues of separate blocks that agree to this share are the same.
_SAME = 1e-12


def singular_points(core: Core) -> Array:
    """In ascending order, each once."""
    # A triangular pattern gives its eigenvalues exactly, however far from normal the matrix is.
    count, labels = connected_components(sparse.csr_array(core.matrix), connection="strong")
    blocks = (core.matrix[np.ix_(labels == label, labels == label)] for label in range(count))
    found = np.sort([value for block in blocks for value in _real_eigenvalues(block)])
    found = found[np.abs(found) > _BLUR * core.norm]
    distinct = found[np.diff(found, prepend=-np.inf) > _SAME * np.abs(found)]
    return np.sort(core.system.centre - 1 / distinct)


def _real_eigenvalues(block: Array) -> list[float]:
    """One for each cluster on the real axis, except the cluster around 0."""
    if len(block) == 1:
        return [float(block[0, 0])]
    T = triangularise(block)[0]
    probe = np.random.default_rng(0).uniform(1.0, 2.0, (len(T), 1))
    limit = 1 / (_BLUR * np.abs(block).sum(axis=1).max())

    def is_eigenvalue(values: Array) -> "np.typing.NDArray[np.bool_]":
        growth = np.abs(back_substitute(T, -values, 1.0, probe.repeat(values.size, axis=1)))
        return np.asarray(~(growth.max(axis=0) < limit))

    candidates = np.sort(np.append(T.diagonal().real, 0.0))
    candidates = candidates[is_eigenvalue(candidates)]
    breaks = np.flatnonzero(~is_eigenvalue((candidates[:-1] + candidates[1:]) / 2)) + 1
    return [float(c.mean()) for c in np.split(candidates, breaks) if c.size and c.all()]
