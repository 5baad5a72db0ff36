"""`mcdtrp partition`"""

from mcdtrp_bringup import output
from mcdtrp_bringup.commands import options


def partition(
    scenario_name: options.ScenarioArgument,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Split the area into one cell for each vehicle."""
    import shapely.geometry

    from mcdtrp_monitor.tables import table

    result = options.open_scenario(scenario_name).partition()
    if plot:
        from mcdtrp_monitor.plots.cells import plot_partition

        plot_partition(result, plot)
    if as_json:
        cells = [
            {
                "vehicle": cell.vehicle,
                "area": cell.geometry.area,
                "median": cell.median,
                "mean_distance": cell.mean_distance,
                "geometry": shapely.geometry.mapping(shapely.orient_polygons(cell.geometry)),
            }
            for cell in result.cells
        ]
        output.show_json({"cells": cells})
    else:
        headers = ("vehicle", "area (m²)", "median x (m)", "median y (m)", "mean distance (m)")
        rows = [(c.vehicle, c.geometry.area, *c.median, c.mean_distance) for c in result.cells]
        output.show(table(headers, rows))
