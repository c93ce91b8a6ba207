"""MPS and LP files, tables of changes, and the text that they are made of."""
