"""Bases rebuilt as the first release solved them, for the files that it wrote.

A basis fixes its path only up to the rounding of the solves, and at a condition number of 1e11 two
sound solves differ by more than the tolerance. The kernel repeats its own bits; this repeats
SuperLU's.
"""
