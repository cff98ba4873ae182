"""A bundle: a .tar.gz with the installer, wheels, and a manifest of their checksums."""

import gzip
import hashlib
import io
import json
import sys
import tarfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import edgeclean
from edgeclean.deploy import targets, tools, wheel
from edgeclean.deploy.sources import DEVICE, Files, read_tree

FORMAT = 1
FOLDER = "edgeclean-bundle"
COMPILED = ("numpy", "PyWavelets")
# Bleak and all that it needs on Linux, since pip would go by the system that builds the bundle.
BLUETOOTH_PURE, BLUETOOTH_COMPILED = ["bleak>=3,<4", "typing-extensions"], ["dbus-fast>=4"]
LEFT_OUT = ("receive.sh", "first-boot.sh", "firmware/")  # the scripts are sent apart


@dataclass(frozen=True)
class Bundle:
    arch: str
    content: bytes


def build(arch: str) -> Bundle:
    target = targets.look_up(arch)
    needed = wheel.project()["dependencies"]
    compiled = [name for name in needed if name.startswith(COMPILED)] + BLUETOOTH_COMPILED
    pure = [name for name in needed if name not in compiled] + BLUETOOTH_PURE
    wheels = {"any": wheel.build(target) | _download(pure, target, targets.PYTHONS[0])}
    if target.has_numpy_wheels:
        wheels |= {f"cp{python}": _download(compiled, target, python) for python in targets.PYTHONS}
    else:  # nor has dbus-fast, but any of its wheels holds plain Python to fall back on
        wheels["any"] |= _download(BLUETOOTH_COMPILED, targets.look_up("arm64"), targets.PYTHONS[0])
    files = {
        name: text for name, text in read_tree(DEVICE).items() if not name.startswith(LEFT_OUT)
    }
    for python, group in wheels.items():
        files |= {f"wheels/{python}/{name}": content for name, content in group.items()}
    return pack(arch, files)


def pack(arch: str, files: Files) -> Bundle:
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = {"format": FORMAT, "version": edgeclean.__version__, "arch": arch, "sha256": digests}
    files = {"manifest.json": json.dumps(manifest, indent=2).encode()} | files
    archive = tar({f"{FOLDER}/{name}": content for name, content in files.items()})
    return Bundle(arch, gzip.compress(archive, compresslevel=1, mtime=0))  # wheels are zipped


def tar(files: Files) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def save(bundle: Bundle, path: Path) -> None:
    """Also writes PATH.sha256, for sha256sum -c."""
    tools.check_replaceable(path)
    path.write_bytes(bundle.content)
    digest = hashlib.sha256(bundle.content).hexdigest()
    path.with_name(f"{path.name}.sha256").write_text(f"{digest}  {path.name}\n")


def load(path: Path) -> Bundle:
    try:
        with gzip.open(path) as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
            first = archive.next()
            listing = archive.extractfile(first) if first else None
            manifest = json.loads(listing.read(1 << 20) if listing else "")
            arch, format_number = manifest["arch"], manifest["format"]
            while stream.read(1 << 20):  # gzip checks its checksum at the end
                pass
    except (
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        tarfile.TarError,
        ValueError,
        KeyError,
        TypeError,
    ):
        raise ValueError(f"{path} is no whole bundle; make one with edgeclean bundle") from None
    if format_number != FORMAT:
        raise ValueError(f"{path} has format {format_number}; use the edgeclean that made it")
    return Bundle(arch, path.read_bytes())


def _download(requirements: list[str], target: targets.Target, python: str) -> Files:
    command = [
        *("pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"),
        *("--python-version", python, "--platform", target.platform_tag, *requirements),
    ]
    purpose = "download the wheels (a first build needs pip and the internet)"
    return tools.cached(
        command, lambda folder: tools.run(purpose, [sys.executable, "-m", *command], folder)
    )
