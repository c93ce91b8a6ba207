"""The only code that imports highspy. HiGHS proposes bases; nothing it says is evidence."""
