"""The paper's ways to solve one basis at many λ, a file for each."""
