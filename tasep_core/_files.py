"""Reading users' files, and writing files without losing any.

There is one rule for writing: a file is replaced only if this project wrote it, and nobody has
changed it since. To know that, we note each file's digest in a hidden record beside it, before we
write the file. The manifest of `tasep reproduce` counts too, since a clone has that but no record.
"""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import safer
from charset_normalizer import from_bytes
from filelock import BaseFileLock, FileLock

from tasep_core._checks import Limit

MANIFEST = "manifest.json"
_MANIFEST_VERSION = 1
_RECORD = ".tasep-written"  # A line has a digest and a name, as `sha256sum` prints them.
_LOCK = ".tasep-lock"
_ENCODINGS = ["utf_8", "utf_16", "cp1252", "utf_16_le", "utf_16_be"]  # the likeliest first
_MOST_NOISE = 0.9  # The library takes the digits and signs of a table for noise.


def read_bytes(path: Path, limit: Limit) -> bytes:
    with path.open("rb") as file:
        data = file.read(limit.most + 1)
    limit.enforce(len(data), str(path))
    return data


def text_of(path: Path, data: bytes) -> str:
    matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=_MOST_NOISE)
    if not matches:
        raise ValueError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252")
    # A table has too few words for the library to rank the encodings by their language.
    return str(
        min(matches, key=lambda match: min(map(_ENCODINGS.index, match.could_be_from_charset)))
    )


def save(folder: Path, files: Mapping[str, bytes]) -> None:
    """Give each named file in the folder its contents, or raise `FileExistsError`."""
    with lock(folder):
        changed = {name: data for name, data in files.items() if not holds(folder / name, data)}
        require_ours(folder, changed)
        record = _written(folder)
        record |= {f"{digest(data)}  {name}" for name, data in files.items() if name != MANIFEST}
        lines = "".join(f"{line}\n" for line in sorted(record))
        # The record goes first, so that it knows both the old and the new files if we are killed.
        contents = {_RECORD: lines.encode()} | changed
        write_whole({folder / name: data for name, data in contents.items()})


def require_ours(folder: Path, names: Iterable[str]) -> None:
    """Raise `FileExistsError` unless the rule allows us to replace all these files."""
    written = _written(folder)
    for name in names:
        path = folder / name
        if name == MANIFEST:
            read_manifest(folder)  # It cannot hold its own digest, so we know it by its format.
        elif os.path.lexists(path) and f"{digest_of_file(path)}  {name}" not in written:
            raise FileExistsError(
                f"{path} would be lost: tasep has no record of writing it, or it has been changed "
                "since. Move it away or delete it, or choose another folder"
            )


def _written(folder: Path) -> set[str]:
    """The lines of the record, and a like line for each file in the manifest."""
    lines = set()
    with suppress(FileNotFoundError):
        lines |= set((folder / _RECORD).read_text(encoding="utf-8").splitlines())
    with suppress(FileExistsError):  # Another program's manifest vouches for nothing.
        outputs = read_manifest(folder)["outputs"]
        lines |= {f"{entry['sha256']}  {name}" for name, entry in outputs.items()}
    return lines


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's manifest, or an empty one. Any other file of that name is in our way."""
    path = folder / MANIFEST
    if not path.exists():
        return {"format_version": _MANIFEST_VERSION, "outputs": {}}
    with suppress(ValueError, LookupError, TypeError, AttributeError):  # not JSON of our shape
        manifest = json.loads(path.read_bytes())
        has_digests = all(entry["sha256"] for entry in manifest["outputs"].values())
        if manifest["format_version"] == _MANIFEST_VERSION and has_digests:
            return manifest
    raise FileExistsError(
        f"{path} is no manifest of tasep with the format version {_MANIFEST_VERSION}. "
        "Move it away, or choose another folder"
    )


def lock(folder: Path) -> BaseFileLock:
    """A lock by which two writers take turns. Taking it makes the folder, if that is missing."""
    return FileLock(folder.absolute() / _LOCK, is_singleton=True)


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write the files, whatever is in their place. A full disk leaves them all as they were.

    Each is written under a hidden name. Then all are renamed, in the order given.
    """
    with ExitStack() as renames:
        for path, data in reversed(list(files.items())):  # The stack unwinds from its end.
            partial = path.with_name(f".{uuid.uuid4().hex}.partial")
            file = safer.open(path, "wb", temp_file=partial, make_parents=True)
            renames.enter_context(file)
            file.write(data)
            file.flush()


def holds(path: Path, data: bytes) -> bool:
    return digest_of_file(path) == digest(data)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_of_file(path: Path) -> str | None:
    return digest(path.read_bytes()) if path.is_file() else None
