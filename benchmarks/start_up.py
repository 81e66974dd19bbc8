"""How long the command takes on the example spacecraft, with and without compiled code at hand."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import best_time, table

SPACECRAFT = Path(__file__).parents[1] / "examples" / "spacecraft.obj"


def tables(options):
    with tempfile.TemporaryDirectory() as cache:

        def seconds(repeat, *words):
            command = [sys.executable, "-m", "steradian", *words]
            settings = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
            best = best_time(lambda: subprocess.run(command, check=True, **settings), repeat)
            return f"{best:.2f} s"

        line = [seconds(3, "--help"), *(seconds(n, "space", SPACECRAFT) for n in (1, 3))]
    return [table(["`--help`", "`space`, first run", "`space`, later runs"], [line])]
