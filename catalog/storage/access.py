"""Who may use a file that takes the place of another."""

import os
import shutil
from contextlib import suppress
from pathlib import Path


def copy_access(source: Path, target: Path) -> None:
    """Give `target` the owner, group, access list and mode of `source`, as far as the user may."""
    status = source.stat()
    if hasattr(os, "chown"):
        # Any member may set the group, but only the superuser the owner.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            for name in os.listxattr(source):  # Linux keeps access lists among these
                with suppress(OSError):
                    os.setxattr(target, name, os.getxattr(source, name))
    shutil.copymode(source, target)
