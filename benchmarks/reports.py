"""A map of a large network against WNTR's own, from one run. Give it the path of the network file."""

import io
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import matplotlib
import numpy as np
import wntr

from xl_addin.epanet.elements import read_sites
from xl_addin.epanet.network import read_network
from xl_addin.report.drawing.maps import draw
from xl_addin.report.maps import Layer, Map, Marks, even_breaks
from xl_addin.studies.mapping import Atlas

ROUNDS = 3


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main(path: Path, out: Path | None) -> None:
    matplotlib.use("agg")
    from matplotlib import pyplot

    network, model = read_network(path), wntr.network.WaterNetworkModel(str(path))
    elevations = {name: site.elevation_m for name, site in read_sites(network).items()}
    values = np.array(list(elevations.values()))

    def ours() -> bytes:
        layer = Layer("elevation_m", "Elevation (m)", values, even_breaks(values), "0.0", "None")
        marks = [Marks("booster", "Booster", "booster", range(0, len(values), len(values) // 5))]
        return draw(Map("Elevations", "Elevations", layer, marks=marks), Atlas(network).geometry, "png").content

    def theirs() -> None:
        figure, axes = pyplot.subplots(figsize=(6.6, 7.5), dpi=200)
        wntr.graphics.plot_network(model, node_attribute=elevations, node_size=3, ax=axes, show_plot=False)
        figure.savefig(io.BytesIO(), format="png")
        pyplot.close(figure)

    pairs = [(seconds(ours), seconds(theirs)) for _ in range(ROUNDS + 1)][1:]
    own_s, other_s = map(statistics.median, zip(*pairs, strict=True))
    print(f"{len(values):,} nodes: AquaXL {own_s:.2f} s, plot_network {other_s:.2f} s, {other_s / own_s:.1f} times")
    if out:
        out.write_bytes(ours())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None)
