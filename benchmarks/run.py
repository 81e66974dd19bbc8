"""Run the benchmarks, and print the tables of docs/accuracy-and-speed.md."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

# For each, whether it needs the third-party meshes.
TOPICS = {
    "polygons": False,
    "points": True,
    "space": True,
    "reliability": False,
    "reflections_reliability": False,
    "matrix": True,
    "terrain": False,
    "rasters": True,
    "cluster": True,
    "flux": False,
    "sunlight": True,
    "reflections": True,
    "sun": True,
    "radiance_files": True,
    "reading": False,
    "start_up": False,
}


def main():
    sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the scenes and references there
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"default: all of {', '.join(TOPICS)}")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("STERADIAN_DATA"),
        help="the folder with data/ and reference/; default: STERADIAN_DATA",
    )
    parser.add_argument("--view3d", type=Path, help="the View3D 4.0 program, built with -O3")
    parser.add_argument("--earlier", type=Path, help="the folder src of the commit de11451")
    parser.add_argument("--quick", action="store_true", help="leave out what takes many minutes")
    options = parser.parse_args()
    if unknown := set(options.topics) - set(TOPICS):
        parser.error(f"no such topic: {', '.join(sorted(unknown))}")
    for topic in options.topics or TOPICS:
        print(f"## {topic}\n", flush=True)
        if TOPICS[topic] and options.data is None:
            print("Skipped: it needs --data.\n")
            continue
        for table in import_module(topic).tables(options):
            print(f"{table}\n", flush=True)


if __name__ == "__main__":
    main()
