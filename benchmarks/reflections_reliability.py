"""Whether the tolerance holds with reflections on seeded bright scenes, judged by photon counts.

The photons take about ten processor minutes. To keep their counts for the next run, name a folder
in the environment variable STERADIAN_PHOTONS.
"""

import multiprocessing
from collections import Counter, defaultdict

import numpy as np
from measuring import table
from support.judging import judge_scene

# A third of the tolerance takes nine times the photons, so most scenes have the wider one.
RUNS = [(1e-3, range(160)), (3e-3, range(160, 500))]
QUICK_RUNS = [(1e-3, range(16)), (3e-3, range(160, 204))]
LISTED = 40  # the most findings to print


def tables(options):
    lines = []
    verdicts = []
    for tolerance, seeds in QUICK_RUNS if options.quick else RUNS:
        with multiprocessing.get_context("spawn").Pool() as pool:
            found = pool.starmap(judge_scene, [(seed, tolerance) for seed in seeds], 1)
        lines.append(_summary(tolerance, found))
        verdicts += found
    header = [
        "Tolerance",
        "Scenes",
        "With a warning",
        "Values judged",
        "Rows recounted",
        "Missed",
        "Undecided",
        "Beyond the stated error",
        "Changed by subdividing",
        "Worst, in tolerances",
    ]
    return [table(header, lines), _scores(verdicts), *_findings(verdicts)]


def _summary(tolerance, verdicts):
    counts = sum((verdict.counts for verdict in verdicts), Counter())
    figures = [
        len(verdicts),
        sum(verdict.counts["warned"] > 0 for verdict in verdicts),
        counts["values"],
        counts["recounted"],
        sum(len(verdict.misses) for verdict in verdicts),
        counts["undecided"],
        sum(len(verdict.understated) for verdict in verdicts),
        sum(len(verdict.changes) for verdict in verdicts),
    ]
    worst = max(verdict.worst for verdict in verdicts)
    return [f"{tolerance:.0e}", *(f"{figure:,}" for figure in figures), f"{worst:.2f}"]


def _scores(verdicts):
    """The differences from the photons, in standard errors. They show bias below the tolerance."""
    by_kind = defaultdict(list)
    for verdict in verdicts:
        for kind, scores in verdict.scores.items():
            by_kind[kind] += scores
    lines = []
    for kind, scores in sorted(by_kind.items()):
        sizes = np.abs(scores)
        moments = f"{np.mean(scores):+.2f}", f"{np.std(scores):.2f}"
        tails = (f"{100 * np.mean(sizes > limit):.1f} %" for limit in (2, 3))
        lines.append([kind, f"{len(scores):,}", *moments, *tails, f"{sizes.max():.1f}"])
    lines.append(["by chance alone", "", "0", "1", "4.6 %", "0.3 %", ""])
    header = ["Difference in standard errors", "Values", "Mean", "Deviation", "Over 2", "Over 3"]
    return table([*header, "Largest"], lines)


def _findings(verdicts):
    lines = [["Missed", text] for verdict in verdicts for text in verdict.misses]
    lines += [["Understated", text] for verdict in verdicts for text in verdict.understated]
    lines += [["Changed", text] for verdict in verdicts for text in verdict.changes]
    return [table(["Finding", "Where"], lines[:LISTED])] if lines else []
