"""Precision, exact numbers, parsing and printing, small matrices."""
