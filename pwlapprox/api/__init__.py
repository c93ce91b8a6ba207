"""The public functions: coerce the input, call the engine, wrap the result."""
