import os
import shutil
from pathlib import Path

import pytest

from edgeclean.kernels import native, reference


@pytest.fixture(scope="session")
def data_folder():
    """The folder that holds data/ and exam/."""
    if not os.environ.get("EDGECLEAN_DATA"):
        pytest.skip("needs recordings: set EDGECLEAN_DATA")
    return Path(os.environ["EDGECLEAN_DATA"])


@pytest.fixture(scope="session")
def need_tools():
    def need(*tools):
        for tool in tools:
            if not shutil.which(tool):
                (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {tool}")

    return need


@pytest.fixture(params=["vector", "portable", "reference"])
def backend(request, monkeypatch):
    """Each set of kernels in turn."""
    monkeypatch.setenv("EDGECLEAN_PORTABLE", "1" if request.param == "portable" else "0")
    return reference if request.param == "reference" else native
