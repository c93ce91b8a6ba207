"""Two parameters at once: a stack of curves in λ, held together by convexity in μ.

``plane`` states the LPs, and ``convexity`` has the argument. ``placing`` chooses the next curve,
and ``slicing`` is the loop. ``checker`` repeats the argument in code of its own.
"""
