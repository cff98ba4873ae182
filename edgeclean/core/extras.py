"""Optional libraries, imported only when a feature asks for one."""

import importlib
import shlex
import sys
from typing import Any

# These two wrap a native library that their wheels do not carry for ARM.
NATIVE_CURES = {
    "lsl": "install liblsl 1.16 or later, and set PYLSL_LIB to its file",
    "brainflow": "on ARM, compile BrainFlow from its source",
}


def install_command(extra: str) -> str:
    """This Python's pip reads the extra from the edgeclean that it has, however that came."""
    return f"{shlex.quote(sys.executable)} -m pip install 'edgeclean[{extra}]'"


def require(module_name: str, extra: str) -> Any:
    """The module, or an ImportError of one line that says how to get it."""
    package = module_name.partition(".")[0]
    try:
        return importlib.import_module(module_name)
    except (ImportError, RuntimeError, OSError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name in (package, module_name):
            raise ImportError(
                f"{package} is not installed; run {install_command(extra)}"
            ) from error
        raise broken(package, extra, error) from error


def broken(package: str, extra: str, error: Exception) -> ImportError:
    """Says that an installed package does not load."""
    cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
    cure = NATIVE_CURES.get(extra, f"run {install_command(extra)} again")
    return ImportError(f"{package} is installed but does not load ({cause}); {cure}")
