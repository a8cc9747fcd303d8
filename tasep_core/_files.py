"""Writing files so that a crash or a full disk leaves the old contents whole."""

import errno
import os
import uuid
from collections.abc import Iterable
from pathlib import Path


def replace_files(contents: Iterable[tuple[Path, bytes]]) -> None:
    """Write everything beside its place first, and only then rename it all, in the given order."""
    staged: list[tuple[Path, Path]] = []
    try:
        for path, data in contents:
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            path.parent.mkdir(parents=True, exist_ok=True)
            staged.append((path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial"), path))
            with staged[-1][0].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for partial, path in staged:
            partial.replace(path)
    except OSError as error:
        error.filename = error.filename or str(path)  # A full disk does not say where it is.
        raise
    finally:
        for partial, _ in staged:
            partial.unlink(missing_ok=True)
