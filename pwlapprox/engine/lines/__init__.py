"""From pieces to segments."""
