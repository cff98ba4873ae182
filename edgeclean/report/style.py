"""The look that all figures share, and their way into a PNG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image

WIDTH_IN, DPI = 11, 150
MAX_NAME_CHARACTERS = 16

BEFORE, INK, FAINT = "#d9622b", "#22303c", "#8a949c"
METHOD_COLOURS = ("#14508c", "#1a936f", "#9b4dca", "#b8860b", "#d6336c", "#17a2b8", "#555555")
KIND_COLOURS = {"blink": "#f0b429", "vertical": "#3ebd93", "horizontal": "#9f7aea"}

STYLE = {
    "text.parse_math": False,  # a channel may be called $x$
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def png(figure: Figure) -> bytes:
    """With a palette, which makes it a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=DPI, pil_kwargs={"compress_level": 0})
    image = Image.open(full).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def method_colour(method: int) -> str:
    return METHOD_COLOURS[method % len(METHOD_COLOURS)]


def kind_colour(kind: str) -> str:
    return KIND_COLOURS.get(kind, FAINT)


def label(name: str) -> str:
    """A channel's name, on one short line."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= MAX_NAME_CHARACTERS else text[: MAX_NAME_CHARACTERS - 1] + "…"
