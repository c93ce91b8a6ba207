"""Many values of λ from one basis: the paper's decompositions, and the sweep over them."""
