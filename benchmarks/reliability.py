"""Whether the tolerance holds on seeded hard scenes, judged by dense exact points."""

import multiprocessing
from collections import Counter

from measuring import table
from support.trial import trial

SEEDS = {1e-3: range(2000), 1e-4: range(2000, 2032)}
COUNTS = "results", "warned", "judged", "missed", "unsure", "understated"


def tables(options):
    lines = []
    for tolerance, seeds in SEEDS.items():
        seeds = seeds[: len(seeds) // 12] if options.quick else seeds
        with multiprocessing.get_context("spawn").Pool() as pool:
            outcomes = pool.starmap(trial, [(seed, tolerance) for seed in seeds], chunksize=1)
        counts = sum((counts for counts, _ in outcomes), Counter())
        worst = max(worst for _, worst in outcomes)
        figures = [f"{figure:,}" for figure in (len(seeds), *(counts[name] for name in COUNTS))]
        lines.append([f"{tolerance:.0e}", *figures, f"{worst:.2f}"])
    header = ["Tolerance", "Scenes", "Results", "With a warning", "Faces judged", "Missed"]
    return [table([*header, "Undecided", "Beyond `error`", "Worst, in tolerances"], lines)]
