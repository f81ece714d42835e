"""Locks that a forked child does not inherit, since the thread that holds one is not there to release it."""

import os
import threading

_locks: dict[tuple[int, str], threading.Lock] = {}


def lock_for(purpose: str) -> threading.Lock:
    """This process's lock for the purpose."""
    return _locks.setdefault((os.getpid(), purpose), threading.Lock())
