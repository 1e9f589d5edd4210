"""The compiled kernel with its vector path, behind the same functions as `compiled.py` and `twin.py`.

The vector path computes in fixed point, in the processor's vector registers. The C decides for each step whether its
numbers fit that format, and otherwise takes the step on the scalar path.
"""

from functools import partial

from painlevecli.kernel import compiled
from painlevecli.kernel.packing import native

NAME = f"compiled, vector {native.vector_unit} (GMP {native.gmp_version})"
PATH = "vector"
integrate = partial(compiled.integrate, vectorised=True)
expand = partial(compiled.expand, vectorised=True)
dormand_prince = partial(compiled.dormand_prince, vectorised=True)
compare = compiled.compare
potential = compiled.potential
