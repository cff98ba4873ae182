"""Builds the extension module. Everything else is in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup


def files(*patterns: str) -> list[str]:
    return sorted(str(path) for pattern in patterns for path in Path().glob(pattern))


native = Extension(
    "edgeclean.kernels._native",
    sources=["edgeclean/kernels/_native.pyx", *files("csrc/*.c")],
    depends=files("csrc/*.h", "csrc/*.inc"),
    include_dirs=["csrc"],
    libraries=["m"],
    extra_compile_args=["-std=c11", "-O3", "-g0", "-fno-math-errno", "-fvisibility=hidden"],
    # The stable ABI lets one wheel serve every Python from 3.11 on.
    define_macros=[("Py_LIMITED_API", "0x030B0000")],
    py_limited_api=True,
)

setup(
    ext_modules=cythonize([native], build_dir="build", language_level=3),
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
