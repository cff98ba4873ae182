import json
import socket

import pytest
from loopback import loopback_only

from edgeclean.core.extras import require


def test_an_installed_extra_is_returned_and_a_missing_one_names_its_command():
    assert require("json", "lsl") is json
    with pytest.raises(
        ImportError, match=r"^absent is not installed.*pip install 'edgeclean\[edf\]'$"
    ):
        require("absent.part", "edf")


@pytest.mark.parametrize("kind", ["RuntimeError", "OSError", "ImportError"])
def test_an_extra_that_does_not_load_is_one_line(tmp_path, monkeypatch, kind):
    (tmp_path / "unloadable.py").write_text(f"raise {kind}('no library.\\nA long story.')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match=r"^unloadable .* \(no library\); .*PYLSL_LIB.*$"):
        require("unloadable", "lsl")


@loopback_only
def test_the_namespace_for_lsl_has_a_working_loopback():
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()
        connection, peer = server.accept()
        connection.close()
    assert peer[0] == "127.0.0.1"
