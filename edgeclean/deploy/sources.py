"""The files that a bundle is made from, in a checkout or in an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
CARRIED = "deploy/carried"  # where setup.py puts csrc/, device/ and pyproject.toml in a wheel
PROJECT = PACKAGE / CARRIED if (PACKAGE / CARRIED).is_dir() else PACKAGE.parent
DEVICE = PROJECT / "device"

Files = dict[str, bytes]
"""Contents, by relative path."""


def read_tree(folder: Path, prefix: str = "") -> Files:
    """All but hidden files and the products of builds."""
    files: Files = {}
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in ("__pycache__", "build", "carried"):
            continue
        if path.is_dir():
            files |= read_tree(path, f"{prefix}{path.name}/")
        elif path.suffix != ".so":
            files[prefix + path.name] = path.read_bytes()
    return files


def write_tree(folder: Path, files: Files) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
