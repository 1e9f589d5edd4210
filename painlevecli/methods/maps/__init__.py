"""Maps: all the poles and zeros of a solution in a rectangle, and its values on a grid, from discs that cover it."""
