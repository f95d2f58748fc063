"""Protection on the coastal example: `python -m tests.benchmarks.protection`.

Times five budgets at the default settings. `--quality` then compares those lists with a search of more effort, and
`--small` compares the local search with enumeration on seeded small networks.
"""

import argparse
import os
import time
from dataclasses import replace
from unittest import mock

from engine.formats.examples import load_example
from engine.model.protection import ProtectionDesign
from engine.studies.protection import search
from engine.studies.protection.appraisal import appraise_portfolio
from engine.studies.protection.runner import run_protection
from tests.benchmarks.studies import processor_seconds
from tests.engine.studies.protection.cases import random_project

DESIGN = ProtectionDesign((10e6, 20e6, 40e6, 80e6, 160e6), behaviour="ue")


def benefits(study):
    return [appraise_portfolio(study, portfolio).benefits for portfolio in study.portfolios]


def time_coast(coast, threads):
    start, cpu = time.perf_counter(), processor_seconds()
    study = run_protection(coast, DESIGN, threads=threads)
    print(
        f"five budgets on {threads or os.cpu_count()} threads: {time.perf_counter() - start:.1f} s "
        f"({processor_seconds() - cpu:.1f} s of CPU), {len(study.assigned):,} events assigned"
    )
    return study


def compare_effort(coast, study, effort):
    longer = run_protection(coast, replace(DESIGN, effort=effort), [study])
    shares = ", ".join(f"{ours / theirs:.2%}" for ours, theirs in zip(benefits(study), benefits(longer), strict=True))
    print(f"benefits on the fresh sample, as a share of those at effort {effort:g}: {shares}")


def compare_enumeration(networks):
    design, shares = ProtectionDesign((30_000, 70_000, 120_000)), []
    for seed in range(networks):
        project = random_project(100 + seed, exposed=12, nodes=9)
        exact = run_protection(project, replace(design, effort=10))
        assert all(portfolio.exhaustive for portfolio in exact.portfolios)
        with mock.patch.object(search, "_MOST_ENUMERATED", 0):
            found = run_protection(project, design, [exact])
        shares += [ours / best for ours, best in zip(benefits(found), benefits(exact), strict=True) if best]
    equal = sum(share > 1 - 1e-4 for share in shares)
    print(f"local search equals enumeration in {equal} of {len(shares)} cases; at worst {min(shares):.2%} of it")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--quality", type=float, metavar="EFFORT")
    parser.add_argument("--small", type=int, metavar="NETWORKS")
    args = parser.parse_args()
    if args.small:
        compare_enumeration(args.small)
        return
    coast = load_example("coast")
    run_protection(coast, replace(DESIGN, scenarios=2, effort=0.001))  # loads the kernels
    study = time_coast(coast, args.threads)
    if args.quality:
        compare_effort(coast, study, args.quality)


if __name__ == "__main__":
    main()
