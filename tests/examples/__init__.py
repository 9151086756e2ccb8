import sys
from importlib import import_module
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def load(script):
    """Import a file of examples/ as Python runs it, with its folder on the path."""
    path = EXAMPLES / script
    sys.path.insert(0, str(path.parent))
    try:
        return import_module(path.stem)
    finally:
        sys.path.remove(str(path.parent))


def load_with_peers(script):
    """Like ``load``, but skip the test if the competitors' libraries are absent."""
    for library in ["Ball", "hyppo", "dcor"]:
        pytest.importorskip(library, reason=f"{library} is in the extra 'peers'")
    return load(script)
