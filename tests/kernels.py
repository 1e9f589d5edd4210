"""The kernels that can run here, for tests that are repeated on each of them."""

from importlib.util import find_spec

import pytest

from painlevecli.kernel import twin

COMPILED_KERNELS = []
if find_spec("painlevecli.kernel._native"):
    from painlevecli.kernel import compiled, vector
    from painlevecli.kernel.packing import native

    COMPILED_KERNELS = [compiled, vector] if native.vector_unit else [compiled]


def _each(kernels):
    return pytest.mark.parametrize("kernel", kernels, ids=[kernel.PATH for kernel in kernels])


each_kernel = _each([twin, *COMPILED_KERNELS])
each_compiled_kernel = _each(COMPILED_KERNELS)
needs_vector_path = pytest.mark.skipif(len(COMPILED_KERNELS) < 2, reason="the kernel has no vector path here")
