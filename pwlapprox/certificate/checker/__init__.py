"""The trusted conditions of docs/conditions.md. Start at ``check``."""
