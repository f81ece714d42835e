"""Whether only this user can have written a cached kernel. Loading one runs its code, and a checksum can be forged."""

import os
import stat
import sys
from pathlib import Path

_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def is_private(path: Path) -> bool:
    """Whether it belongs to this user or to root, and nobody else may write to it. Windows has no such modes."""
    if sys.platform == "win32":
        return True
    status = path.stat()
    return status.st_uid in (os.geteuid(), 0) and not status.st_mode & _OTHERS_WRITE


def exposed_folder(folder: Path) -> Path | None:
    """The folder if others can write to it, or its parent if others can put another in its place."""
    if not is_private(folder):
        return folder
    return None if is_private(folder.parent) or _protects_entries(folder.parent.stat()) else folder.parent


def _protects_entries(status: os.stat_result) -> bool:
    """In a sticky folder such as /tmp, only an entry's owner renames it. A group may also be one user's alone."""
    if sys.platform == "win32":
        return True
    import grp
    import pwd

    if status.st_uid not in (os.geteuid(), 0):
        return False
    if status.st_mode & (stat.S_ISVTX | stat.S_IWOTH):
        return bool(status.st_mode & stat.S_ISVTX)
    try:
        user, group = pwd.getpwuid(os.geteuid()).pw_name, grp.getgrgid(status.st_gid)
    except KeyError:
        return False
    return group.gr_name == user and set(group.gr_mem) <= {user}
