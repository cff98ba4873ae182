"""Cross-builds edgeclean's own wheel with Zig. The same sources give the same bytes."""

import base64
import hashlib
import io
import sys
import sysconfig
import tempfile
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Any

import edgeclean
from edgeclean import extras
from edgeclean.deploy import tools
from edgeclean.deploy.sources import CARRIED, PACKAGE, PROJECT, Files, read_tree, write_tree
from edgeclean.deploy.targets import Target


def project() -> Any:
    return tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]


def sources() -> Files:
    """All of the package but its extension modules."""
    files = read_tree(PACKAGE, "edgeclean/")
    for folder in ("csrc", "device"):
        files |= read_tree(PROJECT / folder, f"edgeclean/{CARRIED}/{folder}/")
    files[f"edgeclean/{CARRIED}/pyproject.toml"] = (PROJECT / "pyproject.toml").read_bytes()
    return files


def build(target: Target) -> Files:
    """The wheel, under its file name."""
    files = sources()
    for package in ("kernels", "plumbing"):
        files[f"edgeclean/{package}/_native.abi3.so"] = _extension(package, target)
    stem, tag = f"edgeclean-{edgeclean.__version__}", f"cp311-abi3-{target.platform_tag}"
    files |= {f"{stem}.dist-info/{name}": text.encode() for name, text in _metadata(tag).items()}
    record = f"{stem}.dist-info/RECORD"
    files[record] = "".join([*map(_record_row, files.items()), f"{record},,\n"]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return {f"{stem}-{tag}.whl": buffer.getvalue()}


def _metadata(tag: str) -> dict[str, str]:
    about = project()
    return {
        "METADATA": f"Metadata-Version: 2.1\nName: edgeclean\nVersion: {edgeclean.__version__}\n"
        f"Requires-Python: {about['requires-python']}\n"
        + "".join(f"Requires-Dist: {needed}\n" for needed in about["dependencies"]),
        "WHEEL": f"Wheel-Version: 1.0\nGenerator: edgeclean\nRoot-Is-Purelib: false\nTag: {tag}\n",
        "entry_points.txt": f"[console_scripts]\nedgeclean = {about['scripts']['edgeclean']}\n",
    }


def _record_row(file: tuple[str, bytes]) -> str:
    name, content = file
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}\n"


def _extension(package: str, target: Target) -> bytes:
    versions = []
    for tool in ("Cython", "ziglang"):
        extras.require(tool, "deploy")
        versions.append(metadata.version(tool))
    headers = Path(sysconfig.get_path("include"))
    if not (headers / "Python.h").exists():
        raise FileNotFoundError("Python's headers are missing; install them (Debian: python3-dev)")
    c_sources = read_tree(PROJECT / "csrc", "csrc/")
    inputs = c_sources | read_tree(PACKAGE / package, f"edgeclean/{package}/")
    inputs |= read_tree(headers, "python/")
    for name in ("pyconfig.h", "cpu_supports.h"):
        inputs[f"python/{name}"] = (PACKAGE / "deploy" / name).read_bytes()
    inputs["edgeclean/__init__.py"] = b""  # gives the module its full name
    translate = ["cython", "-3", f"edgeclean/{package}/_native.pyx", "-o", "native.c"]
    kernels = [name for name in c_sources if name.endswith(".c") and name.count("/") == 1]
    link = [
        *("ziglang", "cc", "-target", target.zig_target, f"-mcpu={target.zig_cpu}"),
        *inputs["csrc/flags.txt"].decode().split(),
        *("-DPy_LIMITED_API=0x030B0000", "-Icsrc", "-Ipython", "-include", "python/cpu_supports.h"),
        *("-shared", "-fvisibility=hidden", "-fPIC", "-s", "-lm", "-o", "native.so", "native.c"),
        *(kernels if package == "kernels" else ()),
    ]

    def make(output: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            write_tree(Path(scratch), inputs)
            for command in (translate, link):
                tools.run(f"compile the {package}", [sys.executable, "-m", *command], Path(scratch))
            (output / "extension").write_bytes(Path(scratch, "native.so").read_bytes())

    return tools.cached((versions, translate, link, inputs), make)["extension"]
