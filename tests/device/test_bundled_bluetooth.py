import io
import subprocess
import sys
import zipfile

import pytest
from boards import files_of

from edgeclean.deploy import targets


@pytest.mark.parametrize("arch", targets.TARGETS)
def test_bleak_loads_from_a_bundle_alone(bundle_for, tmp_path, arch):
    """This Python passes over modules compiled for another machine, as an armhf board's does."""
    for name, content in files_of(bundle_for(arch)).items():
        if name.startswith(("wheels/any/", f"wheels/cp{targets.PYTHONS[0]}/")):
            zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    code = "import bleak.backends.bluezdbus.client, dbus_fast; print(dbus_fast.__file__)"
    found = subprocess.check_output([sys.executable, "-ESc", code], cwd=tmp_path, text=True)
    assert found.startswith(str(tmp_path))
