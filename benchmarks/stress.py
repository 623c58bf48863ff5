"""Looks for a safe rule's wrong discard, or a false certificate of gap_newton, on tiny problems.

    python benchmarks/stress.py 1000000
    python benchmarks/stress.py 50000 --methods gap_dome st3

A problem is one X, y, objective and λ, and every chosen method that applies to the objective
solves it. About four problems share each random X and y: either one λ for each column, which a
rule solves from zero, or a path of two to four λ at a loose gap. Half are Lassos, and the rest
take turns among the other objectives. Exits with 1 if a method fails.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from time import perf_counter

from joblib import cpu_count
from rich.progress import track
from threadpoolctl import threadpool_limits

from gapbench.harness.auditing.stress.sweep import SAFE_METHODS, sweep

BATCH = 2000  # problems; each batch has its own seed, so the result does not depend on --jobs


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("count", type=int, nargs="?", default=1_000_000, help="of problems")
    parser.add_argument("--methods", nargs="+", choices=SAFE_METHODS, default=SAFE_METHODS)
    parser.add_argument("--seed", type=int, default=0, help="of the first batch")
    parser.add_argument("--jobs", type=int, default=cpu_count(), help="default: all cores")
    args = parser.parse_args()
    if args.count < 1 or args.jobs < 1 or args.seed < 0:
        parser.error("count and --jobs must be 1 or more, and --seed 0 or more")

    sizes = [min(BATCH, args.count - start) for start in range(0, args.count, BATCH)]
    seeds = range(args.seed, args.seed + len(sizes))
    start, runs, failures = perf_counter(), Counter[str](), Counter[str]()
    pool = ProcessPoolExecutor(args.jobs, initializer=threadpool_limits, initargs=(1,))
    try:
        batches = pool.map(partial(sweep, args.methods), sizes, seeds)
        for counts, faults in track(batches, "Solving", len(sizes), transient=True):
            runs.update(counts)
            for method, fault in faults:
                failures[method] += 1
                print(f"{method}: {fault}", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)

    print(f"{args.count:,} problems in {perf_counter() - start:.0f} s, with --jobs {args.jobs}")
    for method in args.methods:
        print(f"{method:<12} {runs[method]:>10,} solved {failures[method]:>7,} failed")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
