"""The examples in the docstrings of the public errors are run."""

import doctest

from painlevecli import errors


def test_the_examples_of_the_errors():
    results = doctest.testmod(errors)
    assert results.attempted and not results.failed
