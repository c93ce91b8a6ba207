"""Words, tables, plots and pages. The modules that draw are imported only when they are used."""
