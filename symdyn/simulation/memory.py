"""How much memory this process may use: the least of the machine's, its control groups' and its own limits."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROCESS, _USUAL_MOUNT = Path("/proc/self"), Path("/sys/fs/cgroup")
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}
_IF_UNKNOWN = 64e9


def memory_limit() -> float:
    """In bytes."""
    return min([*_lasting_limits(), *_resource_limits()], default=_IF_UNKNOWN)


@cache
def _lasting_limits() -> tuple[int, ...]:
    return (*_physical_memory(), *group_limits(_PROCESS))


def _physical_memory() -> Iterator[int]:
    if sys.platform == "win32":
        import ctypes

        kibibytes = ctypes.c_uint64()
        if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes)):
            yield 1024 * kibibytes.value
    else:
        with suppress(ValueError, OSError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def group_limits(process: Path) -> Iterator[int]:
    """Those of a Linux process's cgroup and of each one above it, as Slurm and systemd set them."""
    groups = {"cgroup2": "/", "cgroup": "/"}
    for line in _lines(process / "cgroup"):
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = group
    for version, root, mount in _mounts(process):
        own = PurePosixPath(groups[version])
        # A container may see only its own part of the hierarchy.
        inside = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
        for folder in (inside, *inside.parents):
            yield from (int(line) for line in _lines(mount / folder / _LIMIT_FILES[version]) if line.isdecimal())


def _mounts(process: Path) -> list[tuple[str, str, Path]]:
    """The version, the group at the top, and the folder of each hierarchy that can limit memory."""
    found = []
    for line in _lines(process / "mountinfo"):
        place, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup2"] or (system[:1] == ["cgroup"] and "memory" in system[-1].split(",")):
            found.append((system[0], place[3], Path(place[4].replace(r"\040", " "))))
    return found or [("cgroup2", "/", _USUAL_MOUNT), ("cgroup", "/", _USUAL_MOUNT / "memory")]


def _resource_limits() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave. The libraries that are loaded count against them."""
    if sys.platform != "win32":
        import resource

        used = dict(line.split()[:2] for line in _lines(_PROCESS / "status") if line.startswith(("VmSize", "VmData")))
        for kind, field in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield max(limit - 1024 * int(used.get(field, 0)), 0)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return []
