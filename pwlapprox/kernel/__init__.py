"""One basis near one λ: its factors, its series, how far they are a proof, and the next pivot.

``compiled.pyx`` lists the steps. ``programs`` has the LPs that they are taken on.
"""
