"""The poles, the zeros and the values of a solution all over a rectangle."""
