"""LP solvers propose bases. Nothing that they say is evidence.

``solving.Solver`` is what the engine calls. It reduces the LP (``presolve``), makes the runs that
``strategy`` asks for, and counts their ``work``. A ``backend`` is one solver behind a few methods.
"""
