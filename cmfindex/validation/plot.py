"""A validation as one picture: a row for each condition and a panel for each rate."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cmfindex.errors import InputError
from cmfindex.names import path_text
from cmfindex.validation.intervals import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SUFFIXES = ".png", ".svg", ".pdf"
_INK = "#1f4e79"


class Chart(NamedTuple):
    title: str
    conditions: Sequence[str]
    panels: list[tuple[str, str, list[Estimate]]]
    """Each with its title, its unit and an estimate for each condition."""


def check_destination(path: Path, *, overwrite: bool) -> None:
    """Refuse a file that cannot or must not be written; cheap, so call it before a long run."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"the plot's name must end in .png, .svg or .pdf: {path_text(path)}")
    if os.path.isdir(path) or (os.path.lexists(path) and not overwrite):
        raise InputError(f"{path_text(path)} exists; name another file, or ask to overwrite it")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path_text(path.parent)} is not a folder that can be written to")


def write_plot(chart: Chart, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    file, picture = Path(path), io.BytesIO()
    check_destination(file, overwrite=overwrite)
    draw(chart).savefig(picture, format=file.suffix[1:].lower(), dpi=130)
    try:
        file.write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"cannot write {path_text(file)}: {error.strerror}") from None


def draw(chart: Chart) -> "Figure":
    from matplotlib.figure import Figure

    conditions, panels = chart.conditions, chart.panels
    figure = Figure((1.3 + 1.9 * len(panels), 1.7 + 0.36 * len(conditions)), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), sharey=True), panels, strict=True):
        _draw_panel(axes, *panel)
    figure.axes[0].set_yticks(range(len(conditions)), conditions)
    figure.axes[0].set_ylim(len(conditions) - 0.5, -0.5)
    figure.suptitle(chart.title, fontsize=11)
    return figure


def _draw_panel(axes: "Axes", title: str, unit: str, estimates: Sequence[Estimate]) -> None:
    scale = 100 if unit == "%" else 1
    for row, estimate in enumerate(estimates):
        if estimate.value is None:
            across = axes.get_yaxis_transform()
            axes.text(0.5, row, "no finding", transform=across, ha="center", va="center", size=8)
        else:
            axes.plot(scale * estimate.value, row, "o", color=_INK, markersize=5)
        if estimate.low is not None and estimate.high is not None:
            axes.plot([scale * estimate.low, scale * estimate.high], [row, row], "|-", color=_INK)
    top = 100 if unit == "%" else max([1.0, *(each.high or each.value or 0 for each in estimates)])
    axes.set_xlim(-0.05 * top, 1.05 * top)
    axes.set_title(title, fontsize=10)
    axes.set_xlabel(unit, fontsize=9)
    axes.grid(color="0.9")
    axes.tick_params(labelsize=9, length=0)
    axes.spines[:].set_color("0.75")
