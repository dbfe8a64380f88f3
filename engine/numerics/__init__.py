"""Arithmetic that knows nothing of insurance: arrays, cents, calendars and the backward recursion."""
