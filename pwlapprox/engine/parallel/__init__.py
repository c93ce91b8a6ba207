"""The loop on many processes, or on any executor."""
