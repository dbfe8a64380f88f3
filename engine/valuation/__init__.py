"""Exact premiums and reserves: of each distinct contract once, and then of each policy."""
