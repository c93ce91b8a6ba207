"""The .pwl file format, and a checker that shares no code with the engine's proofs."""

from pwlapprox.certificate.checker.check import check
from pwlapprox.certificate.checker.verification import Failure, Verification
from pwlapprox.certificate.format.file import read, write

__all__ = ["Failure", "Verification", "check", "read", "write"]
