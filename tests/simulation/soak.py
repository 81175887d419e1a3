"""Many seeds of the simulation, on every core: `make soak`."""

import argparse
import logging
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from hookline.adapters.telemetry import logger
from tests.simulation.world import EVENTS_A_RUN, simulate


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=20_000)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--seed", type=int, help="run this seed alone")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    options = parser.parse_args()
    many = range(options.first_seed, options.first_seed + math.ceil(options.events / EVENTS_A_RUN))
    seeds = many if options.seed is None else [options.seed]

    tally, failures = Counter(), 0
    with ProcessPoolExecutor(options.processes, initializer=_silence_the_handlers) as pool:
        for report in pool.map(simulate, seeds):
            tally += report.tally
            if report.broken:
                failures += 1
                print(report, flush=True)
    for what, number in tally.most_common():
        print(f"{number:>12,} {what}")
    print(f"{len(seeds) - failures} passed, {failures} failed")
    return 1 if failures else 0


def _silence_the_handlers():
    logger.handlers = [logging.NullHandler()]


if __name__ == "__main__":
    sys.exit(main())
