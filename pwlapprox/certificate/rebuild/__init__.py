"""From stored bases to paths. The checker trusts none of this."""

from pwlapprox.certificate.rebuild.cleaning import cleaned
from pwlapprox.certificate.rebuild.paths import Rebuilt
from pwlapprox.certificate.rebuild.series import Rebuilder
from pwlapprox.kernel.programs import Role

__all__ = ["Rebuilder", "Rebuilt", "Role", "cleaned"]
