"""Reading and writing .pwl files."""
