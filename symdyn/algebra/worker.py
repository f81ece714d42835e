"""The inside of a worker process: run generator functions, and send back what they yield."""

import contextlib
import faulthandler
import gc
import io
import os
import pickle
import queue
import struct
import sys
import threading
import traceback
import warnings
from functools import partial
from importlib import import_module
from typing import IO, Any

from symdyn.algebra.budget import OutOfTime, time_limit
from symdyn.errors import SymdynError

_LENGTH = struct.Struct("<Q")
_MEMORY_BYTES = 6 * 2**30
_ORPHAN_SECONDS = 5


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # sympy would evaluate a comparison anew, which is slow and turns `r > 0` into `true` for a positive r.
        kind: Any = type(value)
        if hasattr(kind, "ValidRelationOperator"):
            return partial(kind, evaluate=False), value.args
        return NotImplemented


def send(stream: IO[bytes], message: Any) -> None:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(message)
    data = buffer.getvalue()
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


def serve(modules: str) -> None:
    """Import the modules, which are split by commas, and then take jobs until the parent is gone."""
    # FLINT and z3 may print, which must not reach the pipe.
    replies = os.fdopen(os.dup(1), "wb")
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    _limit_memory()
    sys.setrecursionlimit(5000)
    sys.set_int_max_str_digits(0)
    warnings.simplefilter("ignore")
    from symdyn.algebra.prover import nlsat

    for module in filter(None, ["z3", *modules.split(",")]):
        import_module(module)
    # What is loaded by now lasts as long as the process, so the collector never needs to walk it.
    gc.freeze()
    gc.enable()
    send(replies, ("ready", None))
    while True:
        function, arguments, seconds = pickle.loads(requests.get())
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
        nlsat.forget()


def _listen(requests: "queue.SimpleQueue[bytes]") -> None:
    while (request := receive(sys.stdin.buffer)) is not None:
        requests.put(request)
    os._exit(0)


def _limit_memory() -> None:
    """An expansion that runs away should end this process, not the machine."""
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
