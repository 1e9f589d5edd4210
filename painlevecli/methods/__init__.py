"""The algorithms, as pure functions. None of them asks which equation it has."""
