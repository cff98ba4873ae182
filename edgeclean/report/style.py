"""The look that all figures share, and their way into a PNG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

# Each figure is drawn for a desk and for a phone: the width in inches, and the dots in one.
WIDE, NARROW = (11, 150), (3.9, 190)
MAX_NAME_CHARACTERS = 16

# As in monitor/page.css.
BEFORE, INK, FAINT = "#e8833a", "#1a2029", "#5c6675"
METHOD_COLOURS = ("#14508f", "#1a936f", "#9b4dca", "#b8860b", "#d6336c", "#17a2b8", "#555555")
KIND_COLOURS = {"blink": "#f5c518", "vertical": "#0b7f78", "horizontal": "#8a6fdf"}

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
def styled(size: tuple[float, int] = WIDE) -> Iterator[None]:
    """Figures are made and saved inside this, whatever the user's matplotlibrc says."""
    sized = {"figure.figsize": (size[0], 1), "savefig.dpi": size[1]}
    with matplotlib.style.context(["default", STYLE, sized]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(height_in: float) -> Figure:
    return Figure((matplotlib.rcParams["figure.figsize"][0], height_in))


def is_narrow() -> bool:
    return bool(matplotlib.rcParams["figure.figsize"][0] == NARROW[0])


def panels(count: int, height_in: float, across: int = 2) -> tuple[Figure, list[Axes]]:
    """Side by side on one scale, or on a phone one above another."""
    across = 1 if is_narrow() else min(count, across)
    rows = -(-count // across)
    figure = new_figure(rows * height_in)
    grid = list(figure.subplots(rows, across, sharey=True, squeeze=False).flat)
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def png(figure: Figure) -> bytes:
    """With a palette, which makes it a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", pil_kwargs={"compress_level": 0})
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
