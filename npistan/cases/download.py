"""Fetch public data sets into the user's cache, checked against their checksums."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from npistan.errors import InputError, suggest
from npistan.locations import bundled, cache_dir
from npistan.storage import PathLike, header

ORIGIN = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class RemoteFile:
    """A file's name here, its path under the origin, and its checksum."""

    name: str
    path: str
    sha256: str


@dataclass(frozen=True)
class DataSet:
    """An entry of the catalogue. `example` has arguments for a fit, with {0} for the first file."""

    name: str
    description: str
    credit: str
    licence: str
    example: str
    files: tuple[RemoteFile, ...]


@dataclass(frozen=True)
class Download:
    """A data set, and where its files now are."""

    data_set: DataSet
    paths: tuple[Path, ...]

    @property
    def path(self) -> Path:
        """The file of cases."""
        return self.paths[0]

    def summary(self) -> dict[str, Any]:
        """The JSON document."""
        return header("download") | {
            "name": self.data_set.name,
            "description": self.data_set.description,
            "credit": self.data_set.credit,
            "licence": self.data_set.licence,
            "files": [str(path) for path in self.paths],
        }


def catalogue() -> dict[str, DataSet]:
    """The data sets on offer, by name."""
    entries = tomllib.loads((bundled("data") / "downloads.toml").read_text(encoding="utf-8"))
    return {
        name: DataSet(name, **entry | {"files": tuple(RemoteFile(**f) for f in entry["files"])})
        for name, entry in entries.items()
    }


def download(
    name: str = "paper", *, out: PathLike | None = None, mirror: str | None = None
) -> Download:
    """Fetch a public data set, unless a sound copy is already there.

    Parameters
    ----------
    name
        One of those that `npistan download --list` shows.
    out
        The folder to fill, by default in the user's cache.
    mirror
        An address that serves the same paths as the publisher's; by default `NPISTAN_MIRROR`.
    """
    known = catalogue()
    if name not in known:
        raise InputError(f"There is no data set {name!r}. {suggest(name, known)}")
    origin = (mirror or os.environ.get("NPISTAN_MIRROR") or ORIGIN).rstrip("/")
    if not origin.startswith(("http://", "https://")):
        raise InputError(f"--mirror is {origin}. Give an address that starts with https://.")
    folder = cache_dir() / "data" if out is None else Path(out)
    paths = (_fetch(file, origin, folder, ours=out is None) for file in known[name].files)
    return Download(known[name], tuple(paths))


def _fetch(file: RemoteFile, origin: str, folder: Path, *, ours: bool) -> Path:
    import pooch
    from requests import RequestException

    url, target = f"{origin}/{file.path}", folder / file.name
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        if not ours and target.exists() and pooch.file_hash(str(target)) != file.sha256:
            raise InputError(f"{target} exists, with other content. Move it, or change --out.")
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        return Path(pooch.retrieve(url, file.sha256, file.name, folder, downloader=downloader))
    except InputError:
        raise
    except RequestException as error:
        answer = error.response
        cause = type(error).__name__ if answer is None else f"status {answer.status_code}"
        raise InputError(
            f"Cannot download {url} ({cause}). Check the connection, or give a --mirror."
        ) from error
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Give --out a writable folder."
        ) from error
    except ValueError as error:
        raise InputError(
            f"What came from {url} has the wrong checksum, and was not kept. "
            "Try again, or give a --mirror."
        ) from error
    finally:
        logger.disabled = was_disabled
