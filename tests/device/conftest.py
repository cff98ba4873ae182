import functools

import pytest
from boards import ScratchBoard, files_of

from edgeclean.deploy import bundle, targets


@pytest.fixture(scope="session")
def bundle_for():
    return functools.cache(bundle.build)


@pytest.fixture(scope="session")
def whole_bundle(bundle_for):
    return bundle_for(targets.host_arch())


@pytest.fixture(scope="session")
def own_bundle(whole_bundle):
    """Quick to install: as on armhf, the system supplies NumPy and PyWavelets."""
    files = files_of(whole_bundle)
    left_out = ("manifest.json", "wheels/cp")
    return bundle.pack(
        whole_bundle.arch, {n: files[n] for n in files if not n.startswith(left_out)}
    )


@pytest.fixture
def make_board(need_tools):
    need_tools("systemd-sysusers")
    boards = []

    def make(*arguments):
        boards.append(ScratchBoard(*arguments))
        return boards[-1]

    yield make
    for board in boards:
        board.stop()


@pytest.fixture
def board(make_board, tmp_path):
    return make_board(tmp_path / "a board's $root")
