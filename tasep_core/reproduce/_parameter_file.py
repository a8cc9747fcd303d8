"""Parameter files: one mapping of names to values, in YAML or JSON, however it was saved."""

import json
from pathlib import Path
from typing import Any

import yaml

from tasep_core import _limits


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Values stay text, or lists of text: what they mean depends on the parameter."""
    with path.open("rb") as file:
        data = file.read(_limits.PARAMETER_BYTES.most + 1)
    _limits.PARAMETER_BYTES.enforce(len(data), str(path))
    try:
        return _parse(data.decode(json.detect_encoding(data)))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path}, line {line}: not UTF-8 or UTF-16; save it as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"{path}, line {line}: not YAML or JSON: {error.problem}") from None
    except RecursionError:
        raise ValueError(f"{path}: nested too deeply for a parameter file") from None
    except (ValueError, yaml.YAMLError) as error:
        raise ValueError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    if not text.strip():
        raise ValueError("the file is empty")
    try:
        found = json.loads(text, object_pairs_hook=_mapping, parse_float=str, parse_int=str)
    except json.JSONDecodeError:
        # Nodes, and not objects: YAML would read 010 as eight, and `no` as False.
        root = yaml.compose(text, yaml.SafeLoader)
        if root is None:
            return {}
        if isinstance(root, yaml.MappingNode):
            return _mapping([(str(_scalar(key)), _value(value)) for key, value in root.value])
        found = None
    if not isinstance(found, dict):
        raise ValueError("expected names with values, such as `histories: 1000`")
    return found


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for name, value in pairs:
        if name in mapping:
            raise ValueError(f"{name} is given twice")
        mapping[name] = value
    return mapping


def _value(node: yaml.Node) -> Any:
    if isinstance(node, yaml.SequenceNode) and node.tag.endswith((":seq", ":python/tuple")):
        return [_scalar(item) for item in node.value]
    return _scalar(node)


def _scalar(node: yaml.Node) -> str | None:
    if not isinstance(node, yaml.ScalarNode) or node.tag not in yaml.SafeLoader.yaml_constructors:
        line = node.start_mark.line + 1
        raise ValueError(f"line {line}: a value must be a number, a text or a flat list")
    return None if node.tag.endswith(":null") else node.value
