"""Read policy extracts."""
