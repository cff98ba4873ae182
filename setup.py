"""Builds the extension modules, and packs their sources. Everything else is in pyproject.toml."""

import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py


def files(*patterns: str) -> list[str]:
    return sorted(str(path) for pattern in patterns for path in Path().glob(pattern))


class BuildWithSources(build_py):
    """Adds what `edgeclean bundle` needs from outside the package."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            carried = Path(self.build_lib, "edgeclean/deploy/carried")
            shutil.rmtree(carried, ignore_errors=True)
            leftovers = shutil.ignore_patterns(".*", "__pycache__", "build")
            for folder in ("csrc", "device"):
                shutil.copytree(folder, carried / folder, ignore=leftovers)
            shutil.copy("pyproject.toml", carried)


def extension(package: str, *c_sources: str) -> Extension:
    flags = Path("csrc/flags.txt").read_text().split()
    return Extension(
        f"edgeclean.{package}._native",
        sources=[f"edgeclean/{package}/_native.pyx", *c_sources],
        depends=files("csrc/*.h", "csrc/*.inc", "csrc/*/*.[ch]", "csrc/flags.txt"),
        include_dirs=["csrc"],
        libraries=["m"],
        extra_compile_args=[*flags, "-g0", "-fvisibility=hidden"],
        # The stable ABI lets one wheel serve every Python from 3.11 on.
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
    )


extensions = [extension("kernels", *files("csrc/*.c")), extension("plumbing")]

setup(
    ext_modules=cythonize(extensions, build_dir="build", language_level=3),
    cmdclass={"build_py": BuildWithSources},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
