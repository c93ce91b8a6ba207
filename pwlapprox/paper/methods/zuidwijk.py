"""Zuidwijk's product formula for the objective. Solutions and the three checks come from Schur.

By the matrix determinant lemma, with α the eigenvalues of C and β those of C + right·left',

    t·left'·(I + t·C)⁻¹·right = Π (1 + t·βⱼ)/(1 + t·αⱼ) − 1.

The paper divides this by t, which is 0/0 at the centre. Here it is the *change* of the objective
from the centre, so there is nothing to divide by.
"""

import numpy as np

from pwlapprox.kernel.rounding import ROUNDOFF
from pwlapprox.model import Array
from pwlapprox.paper.methods.method import Formula, Numbers
from pwlapprox.paper.methods.schur import Schur


class Zuidwijk(Schur):
    name = "zuidwijk"

    def form(self, left: Array, right: Array) -> Formula:
        C = self.core.matrix
        # An update of C's own size is neither lost in C nor swamps it.
        update = np.outer(right, left)
        scale = (self.core.norm or 1.0) / np.abs(update).sum(axis=1).max()
        alpha, beta = self.eigenvalues, np.linalg.eigvals(C + scale * update)
        # The same again with other roundings, since there is no residual to show an error.
        alpha_again, beta_again = np.linalg.eigvals(C.T), np.linalg.eigvals((C - scale * update).T)

        def formula(t: Array) -> tuple[Array, Array]:
            first, second = _product(beta, alpha, t) - 1, 1 - _product(beta_again, alpha_again, t)
            rounding = np.where(t == 0, 0.0, len(C) * ROUNDOFF * (1 + np.abs(first)))
            return first.real / scale, (np.abs(first - second) + rounding) / scale

        return formula


def _product(above: Numbers, below: Numbers, t: Array) -> Numbers:
    # Sorting pairs like with like, so that the running product does not overflow.
    ratios = (1 + np.outer(np.sort(above), t)) / (1 + np.outer(np.sort(below), t))
    product: Numbers = ratios.prod(axis=0)
    return product
