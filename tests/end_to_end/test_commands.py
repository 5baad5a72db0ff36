import json

import pytest
import shapely.geometry

from support.audit import read_log
from support.processes import mcdtrp, mcdtrp_json, wait_for


def test_one_seed_gives_one_log_byte_for_byte(tmp_path, write_scenario):
    logs = []
    for seed in (5, 5, 6):
        mcdtrp(
            "simulate",
            write_scenario(),
            "--demands",
            500,
            "--seed",
            seed,
            "--log",
            tmp_path / "log",
        )
        logs.append((tmp_path / "log").read_bytes())
    assert logs[0] == logs[1] != logs[2]


def test_the_summary_agrees_with_the_log(tmp_path, write_scenario):
    result = mcdtrp_json("simulate", write_scenario(), "--duration", 900, "--log", tmp_path / "log")
    rows, cost = read_log(tmp_path / "log"), 0
    for name, weight in (("urgent", 0.7), ("routine", 0.3)):
        delays = [row["completion"] - row["arrival"] for row in rows if row["class"] == name]
        assert (result["classes"][name]["served"], result["classes"][name]["max"]) == (
            len(delays),
            max(delays),
        )
        cost += weight * sum(delays) / len(delays)
    assert result["cost"] == pytest.approx(cost)
    assert 850 < max(row["arrival"] for row in rows) <= 900


def test_ctrl_c_keeps_the_results_so_far(tmp_path, write_scenario, processes):
    log = tmp_path / "log"
    run = processes.start(
        "mcdtrp", "simulate", write_scenario(), "--demands", 10**9, "--log", log, "--json"
    )
    wait_for(lambda: log.exists() and log.stat().st_size, "the first rows")
    assert json.loads(run.interrupt())["arrived"] == len(read_log(log))


def test_partition_gives_geojson_and_a_picture(tmp_path):
    cells = mcdtrp_json("partition", "ground_yard", "--plot", tmp_path / "cells.png")["cells"]
    assert [cell["vehicle"] for cell in cells] == ["gate", "dock", "shed"]
    for cell in cells:
        shape = shapely.geometry.shape(cell["geometry"])
        assert shape.area == pytest.approx(1825 / 3, 1e-3)
        assert shape.contains(shapely.Point(cell["median"]))
    assert (tmp_path / "cells.png").read_bytes().startswith(b"\x89PNG")


def test_markup_in_a_class_name_is_shown_as_typed(write_scenario):
    path = write_scenario(classes=[{"name": "[/b]:fire:", "rate": 1, "weight": 1, "service": 0}])
    assert "[/b]:fire:" in mcdtrp("simulate", path, "--demands", 5).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["simulate", "missing.yaml"], "missing.yaml: no such file"),
        (["simulate", "uav_patrol", "--policy", "sqq"], "Did you mean 'sq'"),
        (["simulate", "uav_patrol", "--duration", "nan"], "above 0"),
        (["simulate", "uav_patrol", "--log", "/no/such/log.csv"], "cannot be written"),
        (["partition", "uav_patrol", "--plot", "cells.txt"], "not a picture's name"),
        (["up", "uav_patrol", "--only", "planer"], "Did you mean 'planner'"),
        (["up", "uav_patrol", "--namespace", "a b"], "namespace 'a b'"),
        (["up", "uav_patrol", "--log", "/no/such/log.csv"], "cannot be written"),
    ],
)
def test_bad_input_exits_2_with_the_cause(arguments, cause):
    result = mcdtrp(*arguments, "--json", status=2)
    assert cause in result.stderr and result.stdout == ""


def test_no_fleet_is_a_failure_that_says_where_it_looked():
    assert "/nobody" in mcdtrp("status", "--namespace", "nobody", "--timeout", 0.2, status=1).stderr
