"""An exclusive lock on a file, which ends when its process does.

It is a POSIX record lock, because forked workers do not inherit that, as they would a lock by flock. Such a lock does
not exclude its own process, so this module also keeps a list of the locks that the process holds.
"""

import contextlib
import errno
import fcntl
import os
import threading
from collections.abc import Iterator
from pathlib import Path

_MAX_ATTEMPTS = 100  # If the lock file is replaced so often while it is being locked, it counts as busy.
# Each lock is listed with the id of its process, because a forked child inherits this set but not the locks.
_held: set[tuple[int, Path]] = set()
_held_guard = threading.Lock()


class Busy(Exception):
    """Raised when another process, or another part of this one, holds the lock."""


@contextlib.contextmanager
def exclusive(lock_file: Path) -> Iterator[bool]:
    """Hold the lock for the block, and remove its file afterwards. Raises Busy at once if the lock is held.

    The path must be resolved, so that one file has one name. Yields True, or False on a file system that has no locks,
    where other processes are not excluded.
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


def _try_lock(descriptor: int) -> bool:
    """Lock an open file without waiting, or raise Busy. Returns False if its file system has no locks."""
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            raise Busy from error
        # These come from NFS without its lock daemon, Lustre without flock, and a network mount on macOS.
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP):
            return False
        raise
    return True


def _is_still_at(descriptor: int, path: Path) -> bool:
    """Return whether an open file is the one that is at `path`, and has not been removed or replaced."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _acquire(lock_file: Path) -> tuple[int, bool]:
    """Open and lock the file, making it if need be. Returns its descriptor, and whether the file system has locks."""
    for _ in range(_MAX_ATTEMPTS):
        with contextlib.ExitStack() as cleanup:
            descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            cleanup.callback(os.close, descriptor)
            locked = _try_lock(descriptor)
            # The last holder may have removed the file between our opening and locking it.
            if not locked or _is_still_at(descriptor, lock_file):
                cleanup.pop_all()  # The descriptor stays open, since closing it would end the lock.
                return descriptor, locked
    raise Busy
