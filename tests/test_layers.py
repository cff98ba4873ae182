"""Imports point one way, in Python and in Cython, and no two modules import each other."""

import graphlib
import re
from pathlib import Path

import edgeclean

PACKAGE = Path(edgeclean.__file__).parent
# From the top. A place may import only those on later lines.
LAYERS = """
__main__
cli
deploy batch
monitor report profiling
__init__
gateway
sources markers sinks cleaner
recordings methods
protocols kernels
system
core
"""
DEPTHS = {name: depth for depth, line in enumerate(LAYERS.splitlines()) for name in line.split()}
SOURCES = [path for ending in ("py", "pyi", "pyx", "pxd") for path in PACKAGE.rglob(f"*.{ending}")]
IMPORT = re.compile(
    r"^( *)(?:from (edgeclean[\w.]*) c?import (\([^)]*\)|.*)|c?import (edgeclean[\w.]*))", re.M
)


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


MODULES = set(map(module_of, SOURCES))


def imported(path, nested=True):
    """With `nested`, also the imports that wait inside a function or an `if`."""
    for indent, package, names, whole in IMPORT.findall(path.read_text()):
        if nested or not indent:
            inner = [f"{package}.{name}" for name in re.findall(r"\w+", names)] or [whole]
            yield from (name if name in MODULES else package for name in inner)


def place_of(module):
    return f"{module}.__init__".split(".")[1]


def test_every_place_has_a_layer():
    assert set(map(place_of, MODULES)) == set(DEPTHS)


def test_imports_point_down():
    pairs = {(module_of(path), module) for path in SOURCES for module in imported(path)}
    assert ("edgeclean.core.delay_line", "edgeclean.core.tables") in pairs  # a cimport
    places = ((here, there, place_of(here), place_of(there)) for here, there in pairs)
    assert not [
        (a, b) for a, b, above, below in places if above != below and DEPTHS[below] <= DEPTHS[above]
    ]


def test_no_modules_import_each_other_as_they_load():
    order = graphlib.TopologicalSorter()
    for path in SOURCES:
        if path.suffix != ".pyi":
            order.add(module_of(path), *imported(path, nested=False))
    loaded = list(order.static_order())  # raises, naming any circle
    assert loaded.index("edgeclean.core.fifo") < loaded.index("edgeclean.cleaner")
