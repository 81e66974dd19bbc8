"""Running the programs of Radiance that come with `pyradiance`."""

import os
import subprocess
from pathlib import Path

import pyradiance

_HOME = Path(pyradiance.__file__).parent


def run_radiance(command: str, *paths: Path, given: bytes = b"") -> bytes:
    paths_of_radiance = {"PATH": str(_HOME / "bin"), "RAYPATH": str(_HOME / "lib")}
    return subprocess.run(
        [*command.split(), *paths],
        input=given,
        capture_output=True,
        check=not command.startswith("evalglare -V"),  # which exits with 1 after its answer
        env=os.environ | paths_of_radiance,
    ).stdout
