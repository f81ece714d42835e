"""Jobs in worker processes that can be killed, since nothing else interrupts FLINT.

Workers are plain subprocesses. Unlike `multiprocessing`, they never import the caller's script, so they need no
`__main__` guard and work from a notebook. Idle ones are kept for the next call.
"""

import atexit
import bisect
import contextlib
import math
import os
import pickle
import queue
import re
import subprocess
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from symdyn.errors import SymdynError, SymdynWarning
from symdyn.jobs.child import GREETING, receive, send
from symdyn.jobs.search_path import search_path

# Nearly every job needs these, and their loading should not count against its time.
_ALWAYS_LOADED = ("z3", "symdyn.algebra.prover.nlsat")
# Nothing is imported from a file until the path is set. Its arguments are the modules to load, the number of the
# user's folders, those folders, and the libraries' folders.
_BOOT = (
    "import gc, sys; gc.disable(); modules, count, *path = sys.argv[1:]; sys.path[:] = path[int(count):]; "
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from symdyn.jobs.child import serve; serve(modules.split(), path[:int(count)])"
)
_GRACE_SECONDS = 0.25  # for a job to stop by itself, which saves starting a new worker
_BACKLOG_SECONDS = 0.3  # before waiting jobs are worth another process
_START_SECONDS = 120.0
_MOST_FALSE_STARTS = 2
_LONGEST_CAUSE = 500
_START_FIX = "check the free memory, the limit on processes, and that symdyn is installed whole"


@dataclass(eq=False)
class Job:
    """A call of a generator function, which must be importable, and what has come of it."""

    function: Callable[..., Iterator[Any]]
    arguments: tuple[Any, ...]
    seconds: float
    # Whether it may run past its seconds for as long as no other job is waiting.
    until_needed: bool = False
    # Of the jobs that wait, the one of least size goes first.
    size: float = 0
    latest: Any = None
    state: Literal["waiting", "running", "done", "stopped"] = "waiting"
    false_starts: int = 0

    @property
    def limit(self) -> float:
        """Its seconds, which are infinite for a job that runs `until_needed`."""
        return math.inf if self.until_needed else self.seconds

    @property
    def ended(self) -> bool:
        """Whether it has finished or been stopped."""
        return self.state in ("done", "stopped")


class _Worker:
    def __init__(self, modules: Sequence[str] = ()) -> None:
        path = search_path()
        arguments = [" ".join([*_ALWAYS_LOADED, *modules]), str(len(path.folders)), *path.folders, *path.libraries]
        # A fixed hash seed makes sympy's choices, and so the answers' forms, the same in every run.
        self.process = subprocess.Popen(
            [sys.executable or "", "-P", "-c", _BOOT, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONHASHSEED": "0"},
        )
        self.inbox: queue.SimpleQueue[tuple[_Worker, bytes | None]] = queue.SimpleQueue()
        self.kill_at = self.busy_since = math.inf
        self.is_ready = self.has_job = self.is_gone = False
        _alive.add(self)
        self._errors: deque[bytes] = deque(maxlen=20)
        self._error_reader = threading.Thread(target=self._read_errors, daemon=True)
        try:
            self._error_reader.start()
            threading.Thread(target=self._forward, daemon=True).start()
        except RuntimeError as error:  # a limit on threads
            self.kill()
            raise OSError(str(error)) from None

    def _read_errors(self) -> None:
        assert self.process.stderr
        with self.process.stderr as lines:
            self._errors.extend(line for line in lines if line.strip())

    def last_error(self) -> str:
        """What a dead worker gave as the cause: the last line of a traceback, or Python's own fatal error."""
        self._error_reader.join(timeout=1)
        lines = [line.decode(errors="replace").strip() for line in list(self._errors)]
        causes = [line for line in lines if re.match(r"[\w.]*(Error|Exception)\b|Fatal Python error", line)]
        return (causes or lines or [""])[-1][:_LONGEST_CAUSE]

    def _forward(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies:
            while replies.readline() not in (GREETING, b""):
                pass
            while (message := receive(replies)) is not None:
                self.is_ready = True
                self.inbox.put((self, message))
        self.is_gone = True
        self.inbox.put((self, None))

    def start(self, job: Job, seconds: float) -> None:
        assert self.process.stdin
        self.has_job = True
        with contextlib.suppress(OSError):  # its death arrives in the inbox
            send(self.process.stdin, (job.function, job.arguments, seconds))

    def release(self) -> None:
        """Kill it if it is at work. One that is still loading is kept, or short timeouts would never get one."""
        if self.has_job:
            self.kill()
        else:
            _idle.appendleft(self)

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        _alive.discard(self)


_alive: set[_Worker] = set()
_idle: deque[_Worker] = deque()


def warm_up(*modules: str) -> None:
    """Start a worker now, so that it loads these modules while the caller loads its own."""
    if not _idle:
        with contextlib.suppress(OSError):  # the first job will try again, and report it
            _idle.append(_Worker(modules))


def _take_worker() -> _Worker:
    with contextlib.suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.kill()
        return worker
    try:
        return _Worker()
    except OSError as error:
        raise SymdynError(f"a worker process could not start: {error}; {_START_FIX}") from None


@atexit.register
def stop_all() -> None:
    """Kill every worker process, idle or not."""
    _idle.clear()
    for worker in list(_alive):
        worker.kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_alive.clear)
    os.register_at_fork(after_in_child=_idle.clear)


def core_count() -> int:
    """How many cores this process may use."""
    return os.process_cpu_count() or 1


class Pool:
    """Runs jobs side by side, each within its own seconds and all within the pool's. Use it in a `with` block."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.size = max(2, core_count())
        self._deadline = time.monotonic() + seconds
        self._waiting: deque[Job] = deque()
        self._running: dict[_Worker, Job] = {}
        self._inbox: queue.SimpleQueue[tuple[_Worker, bytes | None]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        for worker in self._running:
            worker.release()

    def seconds_left(self) -> float:
        """Until the deadline, and negative after it."""
        return self._deadline - time.monotonic()

    def submit(
        self,
        function: Callable[..., Iterator[Any]],
        *arguments: Any,
        seconds: float = math.inf,
        until_needed: bool = False,
        size: float = 0,
    ) -> Job:
        """Queue a generator function to run in a worker process."""
        bisect.insort(self._waiting, job := Job(function, arguments, seconds, until_needed, size), key=lambda j: j.size)
        return job

    def updates(self) -> Iterator[Job]:
        """A job each time it has a new `latest` value, and once more when it has ended. More may be submitted."""
        while self._waiting or self._running:
            if self.seconds_left() <= 0:
                while self._waiting:
                    yield _stopped(self._waiting.popleft())
            self._dispatch()
            for worker in self._overdue():
                job = self._running.pop(worker)
                if not worker.is_ready and self.seconds_left() > 0 and time.monotonic() >= worker.kill_at:
                    worker.kill()
                    raise _start_error(f"it was still loading after {_START_SECONDS:.0f} s", worker)
                worker.release()
                yield _stopped(job)
            for worker, job in self._running.items():
                if worker.is_ready and not worker.has_job:
                    worker.start(job, min(job.limit, self.seconds_left()))
            if self._running:
                try:
                    worker, message = self._inbox.get(timeout=0.05)
                except queue.Empty:
                    continue
                if worker in self._running and (changed := self._handle(worker, message)):
                    yield changed

    def finish(self) -> None:
        """Wait until every job has ended."""
        for _ in self.updates():
            pass

    def _overdue(self) -> list[_Worker]:
        now = time.monotonic()
        late = [worker for worker in self._running if now >= worker.kill_at]
        if late or not self._waiting or len(self._running) < self.size:
            return late
        return [w for w, job in self._running.items() if job.until_needed and now > w.busy_since + job.seconds][:1]

    def _dispatch(self) -> None:
        # A job need not wait for a worker that is still loading once another is free.
        if any(worker.is_ready for worker in list(_idle)):
            for worker in [worker for worker in self._running if not worker.is_ready]:
                self._waiting.appendleft(self._running.pop(worker))
                worker.release()
        while self._waiting and len(self._running) < self.size:
            now = time.monotonic()
            if not _idle and any(now - worker.busy_since < _BACKLOG_SECONDS for worker in self._running):
                return
            worker, job = _take_worker(), self._waiting.popleft()
            worker.inbox, worker.busy_since = self._inbox, math.inf
            worker.kill_at = min(self._deadline + _GRACE_SECONDS, now + _START_SECONDS)
            self._running[worker] = job
            if worker.is_gone:  # the news may have gone to its last pool
                self._inbox.put((worker, None))

    def _handle(self, worker: _Worker, message: bytes | None) -> Job | None:
        job = self._running[worker]
        if message is None:
            return self._lose(worker)
        kind, value = pickle.loads(message)
        if kind == "ready":
            return None
        if kind == "started":
            job.state, worker.busy_since = "running", time.monotonic()
            worker.kill_at = min(self._deadline, worker.busy_since + job.limit) + _GRACE_SECONDS
            return None
        if kind == "value":
            job.latest = value
            return job
        del self._running[worker]
        worker.has_job = False
        _idle.append(worker)
        if kind == "error":
            raise value
        if value:
            _warn(value)
        job.state = kind
        return job

    def _lose(self, worker: _Worker) -> Job | None:
        """A job that its worker never began goes to another. One that it began keeps what it gave."""
        worker.kill()
        job, ending = self._running.pop(worker), f"ended with code {worker.process.returncode}"
        if job.state == "waiting":
            job.false_starts += 1
            if job.false_starts > _MOST_FALSE_STARTS:
                raise _start_error(f"{sys.executable} {ending}", worker)
            self._waiting.appendleft(job)
            return None
        _warn(f"{ending}, perhaps killed or out of memory")
        return _stopped(job)


def _start_error(event: str, worker: _Worker) -> SymdynError:
    cause = f" ({worker.last_error()})" if worker.last_error() else ""
    return SymdynError(f"a worker process could not start: {event}{cause}; {_START_FIX}")


def _warn(cause: str) -> None:
    advice = f"a worker process {cause}; that, and not the timeout, is why its part is unfinished and 'out of time'"
    warnings.warn(advice, SymdynWarning, stacklevel=3)


def _stopped(job: Job) -> Job:
    job.state = "stopped"
    return job


def run(function: Callable[..., Iterator[Any]], *arguments: Any, seconds: float) -> Job:
    """One job, to its end. Its `latest` is the last value yielded, and its `state` says whether that is final."""
    with Pool(seconds) as pool:
        job = pool.submit(function, *arguments)
        pool.finish()
    return job
