"""Files that last as long as this process."""

import atexit
import tempfile
from pathlib import Path


def temporary_file(text: str, suffix: str) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=suffix, delete=False) as file:
        file.write(text)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name
