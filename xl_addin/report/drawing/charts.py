"""A chart as a picture. Its series differ in pattern as well as in colour, for grey print."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from xl_addin import palette
from xl_addin.report.drawing.canvas import Drawn, Format, figure, saved
from xl_addin.report.model import Axis, Chart, Series
from xl_addin.report.wording import shown
from xl_addin.report.xlsx import series_colours

_HEIGHT_IN = 2.75
_DASHES = ("solid", (0, (5, 1.5)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)))
_MARKERS = "os^Dv"
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "", "----", "||||")
_LINE_LETTERS = 90  # across a chart
_MOST_LABELS = 48


def draw(chart: Chart, kind: Format) -> Drawn:
    names = [textwrap.shorten(shown(series.name), 80, placeholder="...") or series.name[:80] for series in chart.series]
    across = max(1, min(len(names), _LINE_LETTERS // (max(map(len, names)) + 6)))
    has_legend = len(names) > 1 or names[0] not in chart.y_axis.title
    rows = math.ceil(len(names) / across)
    with figure(_HEIGHT_IN + 0.18 * rows * has_legend) as drawing:
        drawing.set_layout_engine("constrained")
        axes = drawing.add_subplot()
        handles = (_columns if chart.has_columns else _lines)(axes, chart)
        _scale(axes, "y", chart.y_axis)
        axes.set(xlabel=shown(chart.x_axis.title), ylabel=textwrap.fill(shown(chart.y_axis.title), 42), axisbelow=True)
        axes.grid(axis="y", color=palette.RULE, linewidth=0.5)
        axes.spines[["top", "right"]].set_visible(False)
        if has_legend:
            drawing.legend(
                handles, names, loc="outside lower center", ncols=math.ceil(len(names) / rows), handlelength=2.6
            )
        return saved(drawing, kind)


def _values(series: Series) -> Any:
    return np.array(series.values, dtype=float)


def _lines(axes: Axes, chart: Chart) -> list[Any]:
    handles = []
    for n, (series, colour) in enumerate(zip(chart.series, series_colours(chart), strict=True)):
        values = _values(series)
        is_lone = np.isfinite(values).sum() == 1
        handles += axes.plot(
            chart.x,
            values,
            color=colour,
            linewidth=1 if series.is_limit else 1.6,
            linestyle="none" if is_lone or not series.has_line else (0, (3, 3)) if series.is_limit else _DASHES[n % 4],
            marker=_MARKERS[n % len(_MARKERS)] if series.marker_size or is_lone else "",
            markersize=0.8 * (series.marker_size or 5),
            zorder=2 if series.marker_size > 8 else 3,
            clip_on=not series.marker_size and chart.y_axis.most is None,
        )
    _scale(axes, "x", chart.x_axis)
    return handles


def _columns(axes: Axes, chart: Chart) -> list[Any]:
    places, bars = np.arange(len(chart.x)), [n for n, series in enumerate(chart.series) if not series.is_limit]
    width, handles = 0.76 / len(bars), list[Any]()
    for n, (series, colour) in enumerate(zip(chart.series, series_colours(chart), strict=True)):
        if series.is_limit:
            handles.append(axes.hlines(_values(series), places - 0.5, places + 0.5, colour, linewidth=1.6))
        else:
            shift = (bars.index(n) - (len(bars) - 1) / 2) * width
            style: dict[str, Any] = {"color": colour, "hatch": _HATCHES[n % len(_HATCHES)], "hatchcolor": "white"}
            handles.append(axes.bar(places + shift, _values(series), width * 0.94, **style))
    stride = math.ceil(len(places) / _MOST_LABELS)
    labels = [text if len(text := shown(name)) <= 24 else f"{text[:21]}..." for name in chart.x[::stride]]
    is_crowded = (max(map(len, labels)) + 1) * len(labels) > _LINE_LETTERS
    slant: dict[str, Any] = {"rotation": 40 if len(labels) <= 26 else 90, "ha": "right", "va": "center"}
    slant["rotation_mode"] = "anchor"
    axes.set_xticks(places[::stride], labels, **(slant if is_crowded else {}))
    axes.set_xlim(-0.6, len(places) - 0.4)
    axes.tick_params(axis="x", length=0, pad=6)
    if chart.y_axis.least is None and chart.y_axis.most is not None:  # as for shares that are all near 1
        least = min(float(np.nanmin(_values(series), initial=chart.y_axis.most)) for series in chart.series)
        axes.set_ylim(max(least - max(chart.y_axis.most - least, 1e-3) / 3, 0), None)
    return handles


def _scale(axes: Axes, letter: str, wanted: Axis) -> None:
    axis = getattr(axes, f"{letter}axis")
    if wanted.logarithmic:
        axes.set(**{f"{letter}scale": "log"})
        axis.set_minor_formatter(ticker.NullFormatter())
    axes.set(**{f"{letter}lim": (wanted.least, wanted.most if wanted.most != wanted.least else None)})
    low, high = axis.get_view_interval()
    if wanted.step:
        axis.set_major_locator(ticker.MultipleLocator(wanted.step))
    elif not wanted.logarithmic or high < 30 * low:
        is_whole = wanted.number_format == "#,##0" and high - low > 2
        axis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=is_whole))
    ticks = axis.get_majorticklocs()
    is_share = "%" in wanted.number_format
    if wanted.logarithmic or not 1e-5 < high - low < 1e13:
        axis.set_major_formatter(lambda value, _: f"{value:z,.7g}")
    else:
        scaled = ticks * (100 if is_share else 1)
        close = (n for n in range(12) if np.allclose(scaled.round(n), scaled, 0, np.ptp(scaled) / 1e4))
        decimals = next(close, 12)
        axis.set_major_formatter(f"{{x:z,.{decimals}{'%' if is_share else 'f'}}}")
