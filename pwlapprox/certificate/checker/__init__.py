"""The trusted conditions of docs/certified.md. Start at ``check``."""
