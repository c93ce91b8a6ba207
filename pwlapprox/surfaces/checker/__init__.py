"""The surface's own checker. It shares only ``plane`` and ``evidence`` with the run."""
