"""csrc/ as a static library: alone, and on an emulated Cortex-M4F. Run with -s for its sizes."""

import re
import shutil

import numpy as np
import pytest
import pywt
import tolerances
from boards import HERE, PROJECT, run
from scipy import signal

from edgeclean.kernels import reference

SHAPE, LEVEL, WAVELET = (8, 512), 4, "db4"  # as in firmware.c
M4F = ["-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"]


@pytest.fixture(scope="module")
def csrc(tmp_path_factory, need_tools):
    need_tools("make", "arm-none-eabi-gcc", "qemu-system-arm")
    folder = tmp_path_factory.mktemp("alone") / "csrc"
    return shutil.copytree(PROJECT / "csrc", folder, ignore=shutil.ignore_patterns("build"))


def make(csrc, *arguments):
    return run("make", "-s", *arguments, cwd=csrc, input="", timeout=120)


def flash_bytes(csrc, prefix):
    """Of the functions whose names start so, with all that they draw from libm and libgcc."""
    library = csrc / "build/cortex-m4f/libedgeclean.a"
    names = re.findall(rf" T ({prefix}\w*)", run("arm-none-eabi-nm", library))
    kept = [f"-Wl,--undefined={name}" for name in names]
    link = ["-nostartfiles", "--specs=nano.specs", f"-Wl,--gc-sections,--entry={names[0]}", *kept]
    run("arm-none-eabi-gcc", *M4F, *link, library, "-lm", "-o", csrc / "kept")
    text, data, _ = run("arm-none-eabi-size", csrc / "kept").splitlines()[1].split()[:3]
    return int(text) + int(data)


@pytest.mark.parametrize("cpu", ["host", "cortex-m4f"])
def test_the_example_removes_its_blink(csrc, cpu):
    before_uv, after_uv = map(int, re.findall(r"(\d+) uV", make(csrc, "run-example", f"CPU={cpu}")))
    assert before_uv > 140 and 9 <= after_uv <= 13  # its rhythm is 10 uV


def test_the_library_has_no_static_memory_and_allocates_none(csrc):
    make(csrc, "CPU=cortex-m4f")
    symbols = run("arm-none-eabi-nm", csrc / "build/cortex-m4f/libedgeclean.a")
    assert " T ec_fastica_fit" in symbols
    assert not re.findall(r" [BbDdC] \w+| U (?:malloc|calloc|realloc|free)\b", symbols)


def test_a_cortex_m4f_matches_the_reference(csrc):
    random = np.random.default_rng(0)
    x = ((np.eye(SHAPE[0]) + 0.3) @ random.laplace(0, 20, SHAPE)).astype(np.float32)
    sections = signal.butter(2, [1, 40], "band", fs=250, output="sos")
    x.tofile(csrc / "x")
    sections.tofile(csrc / "sections")
    np.float32(pywt.Wavelet(WAVELET).filter_bank).tofile(csrc / "bank")
    report = make(csrc, "run-example", "CPU=cortex-m4f", f"EXAMPLE={HERE / 'firmware.c'}")
    bands = reference.Dwt(*SHAPE, WAVELET, LEVEL).forward(x)
    expected = {
        "sos": (signal.sosfilt(sections, x), tolerances.FILTER),
        "kurtosis": (reference.Kurtosis(*SHAPE).update(x), tolerances.KURTOSIS),
        "swt": (reference.Swt(*SHAPE, WAVELET, LEVEL).forward(x), tolerances.WAVELET),
        "dwt": (np.concatenate([band.ravel() for band in bands]), tolerances.WAVELET),
        "fastica": (reference.FastICA(*SHAPE).fit(x).unmixing, tolerances.ICA),
        "infomax": (reference.Infomax(*SHAPE).fit(x).unmixing, tolerances.ICA),
    }
    memory_bytes = {name: sizes for name, *sizes in map(str.split, report.splitlines())}
    print("\nkernel flash state stack error")
    for name, (wanted, tolerance) in expected.items():
        found = np.fromfile(csrc / name, np.float32, wanted.size).reshape(wanted.shape)
        tolerances.assert_close(found, wanted, tolerance)
        error = np.abs(found - wanted).max() / np.abs(wanted).max()
        print(name, flash_bytes(csrc, f"ec_{name}_"), *memory_bytes[name], f"{error:.0e}")
    print("all", flash_bytes(csrc, "ec_"))
