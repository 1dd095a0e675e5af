"""Where uploads and results are kept while the app runs, and how they are deleted."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from filelock import FileLock

_PREFIX, _LOCK = "npistan-app-", "in-use"
_LONGEST_NAME = 60
# What a file system refuses in a name, and what a command would take for an option or a home.
_UNSAFE = re.compile(r'[<>:"|?*\x00-\x1f\ud800-\udfff]|^[-~.]')


@contextmanager
def private_folder() -> Iterator[Path]:
    """A folder that only this user can open, which holds every temporary file of this process."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as name, FileLock(Path(name) / _LOCK):
        _delete_abandoned(Path(name))
        earlier, tempfile.tempdir = tempfile.tempdir, name
        try:
            yield Path(name)
        finally:
            tempfile.tempdir = earlier


def _delete_abandoned(ours: Path) -> None:
    """An app that was killed outright left its folder behind, with a lock that nobody holds."""
    for folder in ours.parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            owned = folder.lstat().st_uid == ours.stat().st_uid
            if folder != ours and owned and (folder / _LOCK).exists():
                with FileLock(folder / _LOCK, timeout=0):
                    pass
                shutil.rmtree(folder)


def file_name(given: str, taken: Iterable[str]) -> str:
    """The name that a browser gave, made safe to save and to type, and none of those `taken`."""
    name = _UNSAFE.sub("_", PureWindowsPath(given).name[-_LONGEST_NAME:]) or "table"
    others = {one.casefold() for one in taken}
    while name.casefold() in others:
        name = f"other-{name}"
    return name
