"""From stored bases to paths. The checker trusts none of this."""

from pwlapprox.certificate.rebuild.candidates import Rebuilt
from pwlapprox.certificate.rebuild.cleaning import cleaned
from pwlapprox.certificate.rebuild.expansions import Rebuilder
from pwlapprox.kernel.programs import Role

__all__ = ["Rebuilder", "Rebuilt", "Role", "cleaned"]
