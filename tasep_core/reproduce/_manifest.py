"""The manifest, which says what made each output. docs/reproducing.md has its format."""

import json
import platform
from importlib.metadata import version
from pathlib import Path

from tasep_core import __version__
from tasep_core._files import MANIFEST, digest, digest_of_file, lock, read_manifest, save
from tasep_core.reproduce._runner import Run

# The libraries whose version can change a number or a picture.
_PACKAGES = ["matplotlib", "numba", "numpy", "pandas", "python-flint", "scipy", "sympy"]


def publish(folder: Path, run: Run) -> None:
    """Put the outputs of a run in the folder, and enter them in its manifest."""
    parameters = {name: value for name, value in run.parameters.items() if name != "output_dir"}
    parameters |= {name: file["name"] for name, file in run.inputs.items()}
    versions = {"python": platform.python_version(), "tasep-core": __version__}
    versions |= {package: version(package) for package in _PACKAGES}
    origin = {
        "notebook": run.notebook.label,
        "parameters": parameters,
        "seed": parameters.get("seed"),
        "versions": versions,
    }
    if run.inputs:
        origin["inputs"] = run.inputs

    with lock(folder):
        manifest = read_manifest(folder)
        # An output that someone has edited or deleted loses its entry.
        manifest["outputs"] = {
            name: entry
            for name, entry in manifest["outputs"].items()
            if entry["sha256"] == digest_of_file(folder / name)
        }
        for name, data in run.outputs.items():
            manifest["outputs"][name] = origin | {"sha256": digest(data)}
        text = json.dumps(manifest, indent=1, sort_keys=True)  # The order of the runs is not seen.
        save(folder, run.outputs | {MANIFEST: f"{text}\n".encode()})
