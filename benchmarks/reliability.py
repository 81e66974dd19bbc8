"""Whether the tolerance holds on seeded hard scenes, judged by dense exact points."""

import multiprocessing
from collections import Counter

from measuring import table
from support.trial import flux_trial, trial

RUNS = [
    ("View factors", trial, "auto", 1e-3, range(2000)),
    ("View factors", trial, "auto", 1e-4, range(2000, 2044)),
    ("View factors", trial, "exact", 1e-3, range(2100, 2298)),
    ("Flux", flux_trial, "auto", 1e-3, range(2300, 2410)),
]
COUNTS = "results", "warned", "judged", "missed", "unsure", "understated"


def tables(options):
    lines = []
    for name, judged, method, tolerance, seeds in RUNS:
        seeds = seeds[: len(seeds) // 11] if options.quick else seeds
        with multiprocessing.get_context("spawn").Pool() as pool:
            outcomes = pool.starmap(judged, [(seed, tolerance, method) for seed in seeds], 1)
        counts = sum((counts for counts, _ in outcomes), Counter())
        worst = max(worst for _, worst in outcomes)
        figures = [f"{figure:,}" for figure in (len(seeds), *(counts[name] for name in COUNTS))]
        lines.append([name, method, f"{tolerance:.0e}", *figures, f"{worst:.2f}"])
    header = ["Of", "Method", "Tolerance", "Scenes", "Results", "With a warning", "Faces judged"]
    return [
        table([*header, "Missed", "Undecided", "Beyond `error`", "Worst, in tolerances"], lines)
    ]
