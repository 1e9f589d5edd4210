"""An exclusive lock that dies with its process.

A POSIX record lock, unlike flock, is not inherited by forked workers. It does not exclude its own
process, so the locks that this process holds are listed too.
"""

import contextlib
import errno
import fcntl
import os
import threading
from collections.abc import Iterator
from pathlib import Path

_ATTEMPTS = 100
_held: set[tuple[int, Path]] = set()
_held_guard = threading.Lock()


class Busy(Exception):
    """Someone else holds the lock."""


@contextlib.contextmanager
def exclusive(lock_file: Path) -> Iterator[bool]:
    """Hold the lock, and remove its file afterwards. The path must be resolved.

    Gives False on a file system that has no locks, where other processes are not excluded.
    """
    key = (os.getpid(), lock_file)
    with _held_guard:
        if key in _held:
            raise Busy
        descriptor, locked = _acquire(lock_file)
        _held.add(key)
    try:
        yield locked
    finally:
        with contextlib.suppress(OSError):
            lock_file.unlink()
        os.close(descriptor)
        _held.discard(key)


def _no_locks() -> tuple[int, ...]:
    """The errors of NFS without its lock daemon, of Lustre without flock, and of a network mount on macOS."""
    return errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP


def _acquire(lock_file: Path) -> tuple[int, bool]:
    for _ in range(_ATTEMPTS):
        with contextlib.ExitStack() as cleanup:
            descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            cleanup.callback(os.close, descriptor)
            try:
                fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise Busy from error
                if error.errno not in _no_locks():
                    raise
                cleanup.pop_all()
                return descriptor, False
            # The last holder may have removed the file between our opening and locking it.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), lock_file.stat()):
                    cleanup.pop_all()
                    return descriptor, True
    raise Busy
