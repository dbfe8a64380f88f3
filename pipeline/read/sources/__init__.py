"""Where the extracts are, and the private copies that a run reads."""
