"""Imports point one way."""

import ast
from pathlib import Path

import edgeclean

PACKAGE = Path(edgeclean.__file__).parent
# From the top. A place may import those on later lines. What is not listed is at the bottom.
LAYERS = """
__main__
cli
deploy
monitor report profiling
__init__
gateway
sources sinks
recordings
protocols
whole
cleaner
methods
kernels
reference
"""
DEPTHS = {name: depth for depth, line in enumerate(LAYERS.splitlines()) for name in line.split()}
BOTTOM = len(LAYERS.splitlines())


def places_imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for top, _, rest in (module.partition(".") for module in modules):
            if top == "edgeclean":
                place = rest.partition(".")[0]
                yield place if place and any(PACKAGE.glob(f"{place}*")) else "__init__"


def test_imports_point_down():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        here = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for there in set(places_imported(path)) - {here}:
            if DEPTHS.get(there, BOTTOM + 1) <= DEPTHS.get(here, BOTTOM):
                upward.append(f"{path.relative_to(PACKAGE)} imports {there}")
    assert not upward
