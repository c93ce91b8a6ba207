"""The .pwl file format, and a checker that shares no code with the engine's proofs.

To read the checker, start at ``checker``. ``segments`` and ``pieces`` state the conditions, on the
LPs of ``programs``; ``paths`` and ``bernstein`` prove them; ``rebuild`` need not be trusted.
"""

from pwlapprox.certificate.checker import check
from pwlapprox.certificate.file import read, write
from pwlapprox.certificate.verification import Failure, Verification

__all__ = ["Failure", "Verification", "check", "read", "write"]
