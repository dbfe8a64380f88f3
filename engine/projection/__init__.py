"""The run-off of a book month by month, its best estimate, and the model points that stand for it."""
