"""One optimal basis at one λ: its solution, what binds, and how far each number may move."""
