"""manifest.json, which says what made each output, and the step that puts outputs in place."""

import contextlib
import hashlib
import json
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tasep_core import __version__
from tasep_core._files import replace_files
from tasep_core.reproduce._catalogue import input_names
from tasep_core.reproduce._values import Value

_FORMAT_VERSION = 1
_PACKAGES = ["matplotlib", "numba", "numpy", "pandas", "python-flint", "scipy", "sympy"]


def read_manifest(folder: Path) -> dict[str, Any]:
    """The entry of each output. A file that is not our manifest is refused, never overwritten."""
    path = folder / "manifest.json"
    if not path.exists():
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        found = manifest["format_version"]
        if found == _FORMAT_VERSION:
            return {
                name: {**entry, "sha256": entry["sha256"]}
                for name, entry in manifest["outputs"].items()
            }
        problem = f"has format version {found!r}, and this release reads {_FORMAT_VERSION}"
    except (ValueError, KeyError, TypeError, AttributeError):
        problem = "is damaged, or was not written by tasep"
    raise ValueError(f"{path} {problem}; move it away, or choose another folder with --out")


def describe_inputs(parameters: Mapping[str, Value]) -> dict[str, dict[str, str]]:
    """The name and the hash of each file that a notebook is to read."""
    inputs = {}
    for name in input_names(parameters):
        path = Path(str(parameters[name]))
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        inputs[name] = {"name": path.name, "sha256": digest.hexdigest()}
    return inputs


def publish(
    folder: Path,
    files: Mapping[str, bytes],
    notebook: str,
    parameters: Mapping[str, Value],
    inputs: Mapping[str, dict[str, str]] = {},
) -> None:
    """Put a notebook's outputs in the folder. At every moment, what the manifest says is true."""
    recorded = {name: value for name, value in parameters.items() if name != "output_dir"}
    recorded |= {name: file["name"] for name, file in inputs.items()}
    versions = {"python": platform.python_version(), "tasep-core": __version__}
    entry = {
        "notebook": notebook,
        "parameters": recorded,
        "seed": recorded.get("seed"),
        "versions": versions | {package: version(package) for package in _PACKAGES},
    } | ({"inputs": inputs} if inputs else {})
    with _locked(folder):
        for leftover in folder.glob(f".*.{'[0-9a-f]' * 32}.partial"):
            leftover.unlink()
        kept = {
            name: old
            for name, old in read_manifest(folder).items()
            if name not in files and _is_intact(folder / name, old["sha256"])
        }
        new = {name: entry | {"sha256": _sha256(data)} for name, data in files.items()}
        manifest = folder / "manifest.json"
        outputs = [(folder / name, data) for name, data in files.items()]
        replace_files([(manifest, _encode(kept)), *outputs, (manifest, _encode(kept | new))])


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _is_intact(path: Path, sha256: str) -> bool:
    return path.is_file() and _sha256(path.read_bytes()) == sha256


def _encode(outputs: dict[str, Any]) -> bytes:
    manifest = {"format_version": _FORMAT_VERSION, "outputs": outputs}
    return json.dumps(manifest, indent=1, sort_keys=True).encode() + b"\n"


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two runs into one folder take turns, where the system can lock a folder."""
    with contextlib.ExitStack() as cleanup:
        if sys.platform != "win32":
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            cleanup.callback(os.close, descriptor)
            with contextlib.suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
