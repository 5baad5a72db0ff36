"""A map of a partition."""

from pathlib import Path

import matplotlib
import shapely
import shapely.plotting

from mcdtrp_monitor.plots.canvas import picture
from mcdtrp_planner.geometry.partition import Partition

MAX_LABELS = 64


def plot_partition(partition: Partition, path: Path) -> None:
    cells, colours = partition.cells, matplotlib.colormaps["Set3"]
    west, south, east, north = shapely.total_bounds([cell.geometry for cell in cells])
    height = min(9.0, 1 + 6.5 * (north - south) / (east - west))
    with picture(path, 7.5, max(height, 2.5)) as figure:
        axes = figure.subplots()
        for index, cell in enumerate(cells):
            style = {"facecolor": colours(index % colours.N), "edgecolor": "#444", "linewidth": 0.6}
            outline = shapely.orient_polygons(cell.geometry)
            axes.add_patch(shapely.plotting.patch_from_polygon(outline, **style))
            if len(cells) <= MAX_LABELS:
                axes.annotate(cell.vehicle, cell.median, (4, 4), textcoords="offset points")
        axes.plot(*zip(*(cell.median for cell in cells), strict=True), "k+")
        title = f"{len(cells)} cell(s), with their medians"
        axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)", title=title)
