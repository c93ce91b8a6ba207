"""Models that are not affine in λ, and the larger affine LPs that state them exactly.

These are definitions, which the engine and the checker share. See docs/fitting.md.
"""
