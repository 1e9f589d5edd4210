"""The inverse problem: to find a solution from its monodromy. docs/stokes.md describes the method.

`stokes.py` turns the user's data into a point of the cubic surface, with the arithmetic of `cubic.py`. `homotopy.py`
finds a first few digits of the solution, and `newton.py` refines them to any precision.
"""
