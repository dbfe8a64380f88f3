"""The stages of a run, the sections that make its reports, and who executes them."""
