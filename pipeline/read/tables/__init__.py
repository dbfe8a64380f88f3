"""Find and read tables of rates."""
