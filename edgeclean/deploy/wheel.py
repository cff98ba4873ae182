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
from edgeclean.core import extras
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
    files = sources() | _extensions(target)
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


def _extensions(target: Target) -> Files:
    versions = []
    for tool in ("Cython", "ziglang"):
        extras.require(tool, "deploy")
        versions.append(metadata.version(tool))
    headers = Path(sysconfig.get_path("include"))
    if not (headers / "Python.h").exists():
        raise FileNotFoundError("Python's headers are missing; install them (Debian: python3-dev)")
    inputs = read_tree(PROJECT / "csrc", "csrc/") | read_tree(headers, "python/")
    for name, content in read_tree(PACKAGE, "edgeclean/").items():
        if name.endswith((".pyx", ".pxd")):
            inputs[name] = content
            inputs[f"{Path(name).parent}/__init__.py"] = b""  # gives the module its full name
    inputs["edgeclean/__init__.py"] = b""
    for name in ("pyconfig.h", "cpu_supports.h"):
        inputs[f"python/{name}"] = (PACKAGE / "deploy" / name).read_bytes()
    modules = [name.removesuffix(".pyx") for name in inputs if name.endswith(".pyx")]
    commands = _commands(target, inputs, modules)

    def make(output: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            write_tree(Path(scratch), inputs)
            for command in commands:
                tools.run("compile the kernels", [sys.executable, "-m", *command], Path(scratch))
            # Without the ending, since reading a tree skips what looks like a build's product.
            write_tree(output, {m: Path(scratch, f"{m}.abi3.so").read_bytes() for m in modules})

    built = tools.cached((versions, commands, inputs), make)
    return {f"{module}.abi3.so": built[module] for module in modules}


def _commands(target: Target, inputs: Files, modules: list[str]) -> list[list[str]]:
    """As setup.py does: csrc/ becomes a library, from which each module takes what it calls."""
    compiler = [
        *("ziglang", "cc", "-target", target.zig_target, f"-mcpu={target.zig_cpu}"),
        *inputs["csrc/flags.txt"].decode().split(),
        *("-DPy_LIMITED_API=0x030B0000", "-Icsrc", "-Ipython", "-include", "python/cpu_supports.h"),
        *("-fvisibility=hidden", "-fPIC", "-g0"),
    ]
    parts = [name[:-2] for name in inputs if name.endswith(".c") and name.count("/") == 1]
    link = [*compiler, "-shared", "-s", "-lm"]
    return [
        ["cython", "-3", *(f"{module}.pyx" for module in modules)],
        *([*compiler, "-c", f"{part}.c", "-o", f"{part}.o"] for part in parts),
        ["ziglang", "ar", "rcs", "libedgeclean.a", *(f"{part}.o" for part in parts)],
        *([*link, f"{name}.c", "libedgeclean.a", "-o", f"{name}.abi3.so"] for name in modules),
    ]
