"""Tasks for the tests of Workers, in a module that spawned processes and Dask workers can import."""

import os
import signal
import time

import gmpy2

from painlevecli.errors import NumericalError


def square(n, seconds=0.0):
    time.sleep(seconds)
    return n * n


def pid(seconds=0.0):
    time.sleep(seconds)
    return os.getpid()


def fail(message, seconds=0.0):
    time.sleep(seconds)
    if message:
        raise NumericalError(message)


def echo_with_seventh(value, bits):
    with gmpy2.context(precision=bits):
        return value, gmpy2.mpfr(1) / 7


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def announce_and_sleep():
    os.write(1, f"{os.getpid()}\n".encode())
    time.sleep(600)
