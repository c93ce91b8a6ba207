"""From stored bases to paths. The checker trusts none of this."""
