"""A pytest plugin for an ARM root folder, which has only edgeclean's run-time dependencies.

A test skips when it calls SciPy, scikit-learn or MNE. Of each test's cases, at most
EDGECLEAN_CASES run, spread over its range.
"""

import os
import sys
from itertools import groupby

import pytest


class Absent:
    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):
            raise AttributeError(name)
        return self

    def __call__(self, *arguments, **options):
        pytest.skip("compares with a library that a board lacks")


for name in ("scipy", "sklearn", "sklearn.decomposition", "mne", "mne.preprocessing"):
    sys.modules[name] = Absent()


def pytest_collection_modifyitems(items):
    most = int(os.environ.get("EDGECLEAN_CASES", 2))
    # The reference and the portable C are the same code everywhere. NEON is what differs.
    wanted = [
        item
        for item in items
        if getattr(item, "callspec", None) is None
        or item.callspec.params.get("backend", "vector") == "vector"
    ]
    items.clear()
    for _, group in groupby(wanted, lambda item: item.function):
        cases = list(group)
        items += cases[:: -(-len(cases) // most)]
