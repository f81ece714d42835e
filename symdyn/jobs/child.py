"""The inside of a worker process: run generator functions, and send back what they yield."""

import contextlib
import faulthandler
import gc
import os
import pickle
import queue
import struct
import sys
import threading
import traceback
import warnings
from importlib import import_module
from typing import IO, Any

from symdyn.errors import SymdynError
from symdyn.jobs.time_limit import AFTER_EACH_JOB, OutOfTime, time_limit

_LENGTH = struct.Struct("<Q")
_MEMORY_BYTES = 6 * 2**30
_ORPHAN_SECONDS = 5
# Replies follow this line. What comes before it was printed as Python started, as by a sitecustomize.py.
GREETING = b"symdyn worker\n"


def send(stream: IO[bytes], message: Any) -> None:
    """Write one pickled message, after its length."""
    data = pickle.dumps(message)
    stream.write(_LENGTH.pack(len(data)) + data)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """The next pickled message, or None once the other side is gone."""
    header = stream.read(_LENGTH.size)
    if len(header) < _LENGTH.size:
        return None
    [length] = _LENGTH.unpack(header)
    data = stream.read(length)
    return data if len(data) == length else None


def serve(modules: list[str], folders: list[str]) -> None:
    """Import the modules, add the user's folders to the path, and then take jobs until the parent is gone."""
    # FLINT and z3 may print, which must not reach the pipe.
    replies = os.fdopen(os.dup(1), "wb")
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    replies.write(b"\n" + GREETING)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    _limit_memory()
    sys.setrecursionlimit(5000)
    sys.set_int_max_str_digits(0)
    warnings.simplefilter("ignore")
    for module in modules:
        import_module(module)
    sys.path += folders
    # The parent reads the errors of a worker that fails to start, and no later ones.
    os.dup2(silence, 2)
    # What is loaded by now lasts as long as the process, so the collector never needs to walk it.
    gc.freeze()
    gc.enable()
    send(replies, ("ready", None))
    while True:
        try:
            function, arguments, seconds = pickle.loads(requests.get())
        except Exception as error:
            fix = "define any sympy classes of your own in a module that can be imported"
            send(replies, ("error", SymdynError(f"a worker process could not read its job: {error!r}; {fix}")))
            continue
        # This watchdog needs no interpreter lock, so it ends a stuck worker whose parent was killed.
        faulthandler.dump_traceback_later(min(seconds, 1e6) + _ORPHAN_SECONDS, exit=True, file=silence)
        send(replies, ("started", None))
        try:
            with time_limit(seconds):
                for value in function(*arguments):
                    send(replies, ("value", value))
            ending: tuple[str, Any] = ("done", None)
        except OutOfTime:
            ending = ("stopped", None)
        except MemoryError:
            ending = ("stopped", "ran out of memory")
        except RecursionError:
            ending = ("stopped", "met an expression that is nested too deeply")
        except SymdynError as error:
            ending = ("error", error)
        except Exception:
            ending = ("error", RuntimeError(f"in the worker process:\n{traceback.format_exc()}"))
        faulthandler.cancel_dump_traceback_later()
        send(replies, ending)
        for reset in AFTER_EACH_JOB:
            reset()


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    # Python aborts at exit if a thread still reads from sys.stdin, which would hide why the worker failed.
    with open(os.dup(0), "rb") as stream:
        while (request := receive(stream)) is not None:
            requests.put(request)
    os._exit(0)


def _limit_memory() -> None:
    """An expansion that runs away should end this process, not the machine."""
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
