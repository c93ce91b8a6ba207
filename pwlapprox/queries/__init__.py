"""Questions put to a certificate: values, solutions, breakpoints, extremes, crossings."""
