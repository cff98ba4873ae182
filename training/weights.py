"""Weights on disk: a NumPy archive of named layers, and the C source that builds them in."""

import json
import textwrap
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgeclean.core.arrays import Floats
from edgeclean.kernels.adaptive import FEATURES, LAYERS

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("weights.npz")
BUILT_IN = Path(__file__).parents[1] / "csrc/weights.c"
Layers = Mapping[str, Floats]


def _bits(layers: Layers) -> dict[str, NDArray[np.uint16]]:
    """As bfloat16, which is the upper half of a float32."""
    return {name: (layers[name].astype("f4").view("u4") >> 16).astype("u2") for name in LAYERS}


def name_of(layers: Layers) -> str:
    """A checksum, so that other weights always have another name."""
    return f"{zlib.crc32(b''.join(x.tobytes() for x in _bits(layers).values())):08x}"


def save(path: Path, layers: Layers, made_by: str) -> None:
    about = {"format": FORMAT_VERSION, "name": name_of(layers), "made_by": made_by}
    with path.open("wb") as file:
        np.savez(
            file,
            allow_pickle=False,
            about=json.dumps(about | {"features": FEATURES}),
            **_bits(layers),
        )


def load(path: Path) -> dict[str, Floats]:
    """Features are matched by name, so that a run can go on after one is added or dropped."""
    with np.load(path) as file:
        about = json.loads(str(file["about"])) if "about" in file else {}
        if about.get("format") != FORMAT_VERSION:
            raise ValueError(f"{path} does not hold weights of format {FORMAT_VERSION}")
        layers = {name: (file[name].astype("u4") << 16).view("f4") for name in LAYERS}
    *parts, bias = np.split(layers["embed"], np.cumsum(list(about["features"].values())))
    saved = {(name, len(part)): part for name, part in zip(about["features"], parts, strict=True)}
    rows = [
        saved.get((name, n), np.zeros((n, bias.shape[1]), "f4")) for name, n in FEATURES.items()
    ]
    layers["embed"] = np.vstack([*rows, bias])
    for name, shape in LAYERS.items():
        if layers[name].shape != shape:
            raise ValueError(f"{path}: {name} is {layers[name].shape}, but the kernel's is {shape}")
    return layers


def as_c(layers: Layers) -> str:
    lines = [
        "/* The default method's weights, as bfloat16. `python -m training --ship` writes this. */",
        '#include "adaptive/adaptive.h"\n',
        f'const char ec_trained_weights_name[] = "{name_of(layers)}";\n',
        "// clang-format off",
        "const ec_weights ec_trained_weights = {",
    ]
    for name, bits in _bits(layers).items():
        rows = textwrap.wrap(" ".join(f"{word}," for word in bits.ravel()), 116)
        lines += [f".{name} = {{", *(row.replace(" ", "") for row in rows), "},"]
    return "\n".join([*lines, "};\n"])


def ship(layers: Layers, made_by: str) -> None:
    save(SHIPPED, layers, made_by)
    BUILT_IN.write_text(as_c(layers))
