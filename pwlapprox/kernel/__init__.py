"""One basis near one λ: its factorisation, its series, and how far they can be trusted."""
