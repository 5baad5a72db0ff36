"""The tutorial's commands, run as they are written."""

import os
import re
import shutil
import subprocess

import pytest

from support.processes import BIN
from support.scenarios import ROOT

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def test_the_tutorial_goes_from_a_map_to_a_running_fleet(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    steps = re.findall(r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", PAGE, re.S)
    for commands, shown in steps:
        result = subprocess.run(
            ["bash", "-euc", commands],
            cwd=tmp_path,
            env=os.environ | path,
            capture_output=True,
            text=True,
            timeout=240,
        )
        assert result.returncode == 0, result.stderr
        for line in shown.splitlines():
            assert line in result.stdout, result.stdout
    assert (tmp_path / "size.png").read_bytes().startswith(b"\x89PNG")
    rows = (tmp_path / "run.csv").read_text().splitlines()[1:]
    assert len(rows) > 5 and all(",served," in row for row in rows)
