"""Builds the extension modules, and packs their sources. Everything else is in pyproject.toml."""

import shutil
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py


def files(*patterns: str) -> list[str]:
    return sorted(path.as_posix() for pattern in patterns for path in Path().glob(pattern))


class BuildWithSources(build_py):
    """Adds what `edgeclean bundle` needs from outside the package."""

    def run(self) -> None:
        # Or files that an earlier build copied, and that are since deleted, would be shipped.
        shutil.rmtree(Path(self.build_lib, "edgeclean"), ignore_errors=True)
        super().run()
        if not self.editable_mode:
            carried = Path(self.build_lib, "edgeclean/deploy/carried")
            leftovers = shutil.ignore_patterns(".*", "__pycache__", "build")
            for folder in ("csrc", "device"):
                shutil.copytree(folder, carried / folder, ignore=leftovers)
            shutil.copy("pyproject.toml", carried)


IS_MSVC = sysconfig.get_platform().startswith("win")  # MinGW calls itself "mingw"
FLAGS = [*Path("csrc/flags.txt").read_text().split(), "-g0", "-fvisibility=hidden"]
FLAGS, LIBRARIES = (["/std:c11", "/O2"], []) if IS_MSVC else (FLAGS, ["-lm"])
C_FILES = files("csrc/*.h", "csrc/*/*.[ch]", "csrc/*/*.inc", "csrc/flags.txt")


def extension(source: str) -> Extension:
    return Extension(
        source.removesuffix(".pyx").replace("/", "."),
        sources=[source],
        depends=C_FILES + files("csrc/*.c") if "/kernels/" in source else [],
        include_dirs=["csrc"],
        extra_compile_args=FLAGS,
        extra_link_args=LIBRARIES,
        # The stable ABI lets one wheel serve every Python from 3.11 on.
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
    )


# csrc/ is compiled once, and each module takes from that library only what it calls.
library = {"sources": files("csrc/*.c"), "cflags": FLAGS, "obj_deps": {"": C_FILES}}
extensions = [extension(source) for source in files("edgeclean/*/*.pyx")]

setup(
    libraries=[("edgeclean", library)],
    ext_modules=cythonize(extensions, build_dir="build", language_level=3),
    cmdclass={"build_py": BuildWithSources},
    options={"build_ext": {"parallel": True}, "bdist_wheel": {"py_limited_api": "cp311"}},
)
