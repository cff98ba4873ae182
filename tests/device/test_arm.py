"""The ARM bundles, installed in unpacked Debian roots and run under QEMU."""

import os
import re

import numpy as np
import pytest
from boards import DEMO, HERE, PROJECT, ScratchBoard, run
from helpers import BLINK_RECORDING

import edgeclean
from edgeclean.cli import main

EMULATORS = {"arm64": ("qemu-aarch64", "cortex-a53"), "armhf": ("qemu-arm", "cortex-a7")}
PYTHONS = {"bookworm": "python3.11", "trixie": "python3.13"}
# By default, each architecture, Python and major version of NumPy once.
SYSTEMS = os.environ.get("EDGECLEAN_SYSTEMS", "arm64-trixie armhf-bookworm").split()
SLOW = ("hundred_million", "every_short_length", "descent_ends", "zero_for_every_gaussian")
SLOW += ("every_method", "any_layout")
# Compiled too: on ARM a char has no sign, and on ARMv7 a size has 32 bits.
COMPILED = ("core/test_queues.py", "protocols/test_cyton.py", "protocols/test_gui_json.py")
COMPILED += ("recordings/test_cells.py",)
HOST_ONLY = ("test_c.py", "test_interface.py")
SAME_AS_HOST_UV = 0.05  # two counts of a Cyton


class DebianRoot:
    """Apt keeps a private state, and packages are only unpacked."""

    def __init__(self, folder, arch, suite):
        self.root, self._apt = folder / "root", folder / "apt"
        for place in ("lists/partial", "cache/archives/partial", "none"):
            (self._apt / place).mkdir(parents=True)
        (self._apt / "status").touch()
        mirrors = run("apt-get", "indextargets", "--format=$(REPO_URI)", "Label: Debian").split()
        assert mirrors, "needs Debian's package lists: run apt-get update"
        keyring = "/usr/share/keyrings/debian-archive-keyring.gpg"
        (self._apt / "sources").write_text(f"deb [signed-by={keyring}] {mirrors[0]} {suite} main\n")
        self._settings = {
            "APT::Architecture": arch,
            "APT::Architectures": arch,
            "Dir::Cache": self._apt / "cache",
            "Dir::State::Lists": self._apt / "lists",
            "Dir::State::status": self._apt / "status",
            "Dir::Etc::SourceList": self._apt / "sources",
            "Dir::Etc::SourceParts": self._apt / "none",
        }
        self._unpacked = set()
        self._apt_get("update", "--error-on=any")
        (self.root / "usr/lib").mkdir(parents=True)
        (self.root / "lib").symlink_to("usr/lib")

    def add(self, *packages):
        self._apt_get("install", "--download-only", "--no-install-recommends", *packages)
        for package in set(self._apt.glob("cache/archives/*.deb")) - self._unpacked:
            unpack = 'dpkg-deb --fsys-tarfile "$0" | tar -x --keep-directory-symlink -C "$1"'
            run("sh", "-c", unpack, package, self.root)
            self._unpacked.add(package)
        # No maintainer script has made these links.
        for name in ("blas", "lapack"):
            for library in self.root.glob(f"usr/lib/*/{name}/*.so.3"):
                if not (link := library.parents[1] / library.name).exists():
                    link.symlink_to(library)

    def _apt_get(self, *arguments):
        settings = (f"-o{name}={value}" for name, value in self._settings.items())
        run("apt-get", "-qq", "-y", *settings, *arguments)


@pytest.fixture(scope="module", params=SYSTEMS)
def arm(request, need_tools, tmp_path_factory, bundle_for):
    arch, suite = request.param.split("-")
    emulator, cpu = EMULATORS[arch]
    need_tools("apt-get", "systemd-sysusers", emulator)
    debian = DebianRoot(tmp_path_factory.mktemp(request.param), arch, suite)
    debian.add("python3", "python3-pytest", "libstdc++6")
    root = debian.root
    # -0 makes sys.executable the wrapper, which the host can run.
    qemu = [emulator, "-cpu", cpu, "-L", root, "-0", root / "usr/bin/python3"]
    board = ScratchBoard(root, [*qemu, root / "usr/bin" / PYTHONS[suite]])
    try:
        if arch == "armhf":
            status, line = board.install(bundle_for(arch), config=DEMO)
            assert status == 1 and line.endswith("sudo apt install python3-numpy python3-pywt")
            debian.add(*line.split()[-2:])
        status, line = board.install(bundle_for(arch), config=DEMO)
        assert status == 0 and board.process(), line
    finally:
        board.stop()
    return board


def on_board(board, program, *arguments, **variables):
    passed_on = {name: os.environ[name] for name in {"EDGECLEAN_CASES"} & os.environ.keys()}
    environment = {"PATH": os.defpath, "OPENBLAS_NUM_THREADS": "1", **passed_on, **variables}
    return run(board.home / "current/bin" / program, *arguments, env=environment, cwd=board.root)


def test_the_compiled_code_passes_its_tests_on_neon(arm):
    ask = "import edgeclean.kernels as k; print(k.vector_path(), k.__file__)"
    assert on_board(arm, "python", "-c", ask).startswith(f"neon {arm.home}")
    report = on_board(
        *(arm, "python", "-m", "pytest", "-q", "-pemulated", "-pno:cacheprovider", "--tb=short"),
        *(
            PROJECT / "tests/kernels",
            *(f"--ignore={PROJECT}/tests/kernels/{name}" for name in HOST_ONLY),
        ),
        *(PROJECT / "tests" / name for name in COMPILED),
        *(["-k", f"not ({' or '.join(SLOW)})"] if "EDGECLEAN_CASES" not in os.environ else []),
        PYTHONPATH=str(HERE),
    )
    print(report)
    assert int(re.search(r"(\d+) passed", report)[1]) >= 50


def test_a_real_recording_is_cleaned_as_on_the_host(data_folder, arm, tmp_path):
    recording = tmp_path / "first-40-s.txt"
    lines = (data_folder / BLINK_RECORDING).read_text().splitlines(keepends=True)
    recording.write_text("".join(lines[:10_000]))
    on_board(arm, "edgeclean", "clean", recording, "-o", tmp_path / "arm.csv")
    assert main(["clean", str(recording), "-o", str(tmp_path / "host.csv")]) == 0
    raw, emulated, host = (
        edgeclean.read(path).samples
        for path in (recording, tmp_path / "arm.csv", tmp_path / "host.csv")
    )
    removed_uv, difference_uv = np.abs(raw - host).max(), np.abs(emulated - host).max()
    print(f"removed up to {removed_uv:.0f} uV; ARM differs by up to {difference_uv:.2g} uV")
    assert removed_uv > 100 and difference_uv < SAME_AS_HOST_UV
