"""A smaller LP with the same optimum at every λ of the range, and the maps to and from it.

A solver's own presolve serves one cold solve. These reductions are made once for the family, so
every warm pivot gains from them. Nothing here is trusted: bases are mapped back, and proved in the
user's own model.
"""
