"""Make the ROS 2 wheels usable for building messages, and print their prefix.

Their CMake exports name the include folders of the machine that built them.
"""

import re
import sysconfig
from pathlib import Path

import ament_package
import numpy

BUILDERS_FOLDER = re.compile(r'/opt/python/[^";]*')


def local_folder(match: re.Match[str]) -> str:
    return numpy.get_include() if "numpy" in match[0] else sysconfig.get_path("include")


def main() -> None:
    prefix = Path(ament_package.__file__).parents[4]
    for export in prefix.glob("share/*/cmake/*generator_pyExport.cmake"):
        text, changes = BUILDERS_FOLDER.subn(local_folder, export.read_text())
        if changes:
            export.unlink()  # uv hard-links installed files to its cache
            export.write_text(text)
    print(prefix)


if __name__ == "__main__":
    main()
