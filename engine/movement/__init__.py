"""The steps that lead from one balance date's reserve to the next."""
