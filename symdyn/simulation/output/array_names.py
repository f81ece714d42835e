"""Names for a Zarr store's arrays. Each is a folder, and many disks take T and t for the same one."""

import os
import re
import shutil
import unicodedata
import uuid
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

_IS_WINDOWS = os.name == "nt"
_WINDOWS_SIGNS = re.compile(r'[<>:"\\|?*\0-\x1f]|[. ]$')
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
# Disks allow 255 bytes, and a character takes up to four.
_LONGEST_NAME_BYTES, _CUT_LENGTH = 255, 50


def folded(name: str) -> str:
    """The same for any two names that some disk does not tell apart."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).casefold())


def substitutes(zarr: Any, folder: Path, names: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    """Another name for each that this folder's disk refuses, or confuses with an earlier or a taken one."""
    names, used, found = list(names), list(taken), {}
    for name in names:
        spelled = _allowed(name)
        alike = (other for other in used if folded(other) == folded(name))
        if spelled != name or any(other == name or _confuses(zarr, folder, other, name) for other in alike):
            while folded(spelled) in map(folded, [*used, *names]):
                spelled += "_"
            found[name] = spelled
        used.append(spelled)
    return found


def _allowed(name: str) -> str:
    if len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
        name = name[:_CUT_LENGTH]
    if not _IS_WINDOWS:
        return name
    name = _WINDOWS_SIGNS.sub("_", name)
    return "_" + name if _WINDOWS_DEVICES.match(name) else name


def _confuses(zarr: Any, folder: Path, first: str, second: str) -> bool:
    """Found by trial, since that differs between the disks of one machine."""
    trial = folder / f".{uuid.uuid4().hex}.part"
    try:
        group = zarr.create_group(trial)
        group.create_group(first)
        return second in group
    finally:
        shutil.rmtree(trial, ignore_errors=True)
