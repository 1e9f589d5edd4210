"""Stored results as the outputs see them: the cases of a run file, and the quantities at each of their points."""
