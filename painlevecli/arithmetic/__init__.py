"""Numbers: their precision, exact numbers and formulas, balls, parsing and printing, and small matrices."""
