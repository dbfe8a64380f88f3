"""Tables of yearly rates, and the ways to make one from a law or from other tables."""
