"""The exact check: no tolerance, in rational arithmetic, on python-flint. See docs/exact.md.

``reals``, ``program``, ``witnesses``, ``claims`` and ``cover`` are trusted, and round nothing that
they rely on. ``search``, ``simplex`` and ``elimination`` only propose witnesses.
"""
