"""Re-runs results that the papers publish, and counts how many agree.

    python -m benchmarks.published [--only TEXT] [--results FILE] [--workers N]

A row agrees if our mean lies within 3% (6% for CMS) or three of our standard errors of the
published one. published.csv holds the rows and their numbers of runs; docs/figures.md says how
they were chosen. Row n runs with seed n. With `--results`, finished rows are kept in that file and
not run again. It fails if a row disagrees that is not in `KNOWN_TO_DISAGREE`.
"""

import argparse
import csv
import json
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from simselect.stats.estimators import estimate
from simselect.study import (
    inventory_configuration,
    paper_configuration,
    run_study,
    subjective_configuration,
)

with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))

KNOWN_TO_DISAGREE = {
    "28",  # R+ with OA
    "29",  # KN+ with A
    "42",  # AK+ with correlated outputs
    "56",  # AK with 101 designs
    "64",  # D_C with 101 designs
    "116",  # HAK with common random numbers and TS1
    "122",  # the same with TS4
    "159",  # KN++ on 0/1 outputs with common random numbers, in SC
    "162",  # the same in MFC
    "188",  # CMS with 101 designs, in DM
    "189",  # the same in MIM
}
FLAGS = {
    "F_A": {"feasibility_check": "aggregate", "aggregate_split": "published"},
    "T": {"transitive": True},
    "I": {"adaptive_zones": "aggressive"},
    "I'": {"adaptive_zones": "cautious"},
    "+": {"update_variance": True},
    "trust": {"zero_variance": "trust"},
    **{rule: {"two_sample": rule} for rule in ("TS1", "TS2", "TS3", "TS4")},
}
VALUES = {
    "est": ("estimator", str),
    "m0": ("estimator_batch", int),
    "e": ("error_ratio", float),
    "odds": ("odds_ratio", float),
}


def words(row):
    return dict(word.partition("=")[::2] for word in row["options"].split(";") if word)


def label(row):
    shape = " ".join(f"{name}={row[name]}" for name in ("k", "var_x", "var_y", "rho") if row[name])
    return f"{row['id']} {row['procedure']} {row['options']} {row['means']} {shape}"


def configuration(row):
    given, systems = words(row), int(row["k"])
    if row["means"] == "inventory":
        return inventory_configuration()
    shape = {"first_stage": int(row["n0"] or 20), "correlation": float(row["rho"] or 0)}
    if given.get("rho") == "xy":
        shape["output_correlation"] = shape.pop("correlation")
    if row["var_x"] == "AR1(0.9)":
        return paper_configuration(row["means"], systems, autocorrelation=0.9, **shape)
    if row["var_x"] == "Bernoulli":
        chances = {"success": float(given["p"]), "indifference": float(given["delta"])}
        return paper_configuration(row["means"], systems, **chances, **shape)
    scales, patterns = zip(
        row["var_x"].split("*"), (row["var_y"] or "1*CONST").split("*"), strict=True
    )
    shape["variances"] = tuple(map(float, scales))
    if "theta*" in given:
        return subjective_configuration(systems, int(row["b"]), met=int(given["theta*"]), **shape)
    if row["s"]:
        shape.update(constraints=int(row["s"]), feasible=int(row["b"]), violated=int(row["v"]))
    made = paper_configuration(row["means"], systems, patterns=patterns, **shape)
    if "shock" not in given:
        return made
    # These tables add one shock of variance ρ to every system, whatever its own variance.
    shock = shape["correlation"]
    variances = shock + (1 - shock) * made.variances
    return replace(made, variances=variances, correlation=shock / variances[:, 0])


def settings(row):
    given, options = words(row), {}
    for word, value in given.items():
        options.update(FLAGS.get(word, {}))
        if word in VALUES:
            options[VALUES[word][0]] = VALUES[word][1](value)
    job = {
        "procedure": row["procedure"],
        "options": options,
        "common_random_numbers": "crn" in given,
    }
    if "order" in given:
        job["preference"] = given["order"]
    if row["procedure"] == "Paulson" and "odds" not in given:
        best, lead = float(given["p"]), float(given["delta"])
        options["odds_ratio"] = best / (1 - best) * (1 - best + lead) / (best - lead)
    return job


def study(row, runs, workers=1):
    seed = int(row["id"])
    return run_study(configuration(row), settings(row), runs=runs, seed=seed, workers=workers)


def estimates(row, runs):
    """An estimator's values on AR(1) series with φ = 0.9, whose variance parameter is 19."""
    given, random, found = words(row), np.random.default_rng(int(row["id"])), []
    for first in range(0, runs, 10):
        shocks = random.standard_normal((min(10, runs - first), int(given["n"])))
        shocks[:, 1:] *= (1 - 0.9**2) ** 0.5
        found.append(estimate(given["est"], lfilter([1], [1, -0.9], shocks), int(given["m"]))[0])
    return np.concatenate(found)


def measure(row, workers):
    runs, started = int(row["runs"]), time.process_time()
    if row["procedure"] == "estimator":
        values = estimates(row, runs)
        found = {"mean": values.mean(), "error": values.std(ddof=1) / runs**0.5}
    else:
        result = study(row, runs, workers)
        found = dict(zip(("mean", "error"), result.observations, strict=True))
        found.update(pcs=result.good.mean, switches=result.switches.mean)
    return {**found, "seconds": time.process_time() - started}


def margin(row):
    return 0.06 if row["procedure"] == "CMS" else 0.03


def gap(row, mean):
    return mean / float(row["observations"]) - 1


def agrees(row, mean, error):
    return abs(gap(row, mean)) <= max(margin(row), 3 * error / float(row["observations"]))


def print_table(rows, results):
    families = defaultdict(list)
    for row in rows:
        families[row["family"]].append(row)
    print("\n| Procedure | Rows | Agree | Within the margin | Median gap | Largest gap "
          "| Median standard error | PCS: ours, published |")  # fmt: skip
    print("|---|---|---|---|---|---|---|---|")
    for family, members in [*families.items(), ("All", rows)]:
        found = [(row, results[row["id"]]) for row in members]
        gaps = np.array([gap(row, ours["mean"]) for row, ours in found])
        errors = [ours["error"] / float(row["observations"]) for row, ours in found]
        agreeing = sum(agrees(row, ours["mean"], ours["error"]) for row, ours in found)
        close = sum(np.abs(gaps) <= [margin(row) for row in members])
        pairs = [(ours["pcs"], float(row["pcs"])) for row, ours in found if row["pcs"]]
        shares = "{:.3f}, {:.3f}".format(*np.mean(pairs, axis=0)) if pairs else ""
        print(
            f"| {family} | {len(members)} | {agreeing} | {close} | {np.median(gaps):+.1%} "
            f"| {max(gaps, key=abs):+.1%} | {np.median(errors):.1%} | {shares} |"
        )


def list_disagreements(rows, results):
    """Returns the ids of those that were not known."""
    off = [
        row
        for row in rows
        if not agrees(row, results[row["id"]]["mean"], results[row["id"]]["error"])
    ]
    print(f"\nRows that disagree: {len(off)} of {len(rows)}")
    for row in off:
        kind = "known" if row["id"] in KNOWN_TO_DISAGREE else "NEW  "
        print(f"{kind} {label(row)}: {gap(row, results[row['id']]['mean']):+.1%}")
    return [row["id"] for row in off if row["id"] not in KNOWN_TO_DISAGREE]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="the rows whose line holds this text")
    parser.add_argument("--results", type=Path, help="a JSON file that keeps finished rows")
    parser.add_argument("--workers", type=int, help="by default, all cores")
    arguments = parser.parse_args()
    rows = [row for row in ROWS if arguments.only in label(row)]
    if not rows:
        parser.error(f"no row holds {arguments.only!r}")
    kept = arguments.results
    results = json.loads(kept.read_text()) if kept and kept.exists() else {}
    for row in rows:
        if row["id"] not in results:
            results[row["id"]] = measure(row, arguments.workers)
            if kept:
                kept.write_text(json.dumps(results))
        mean, error = (results[row["id"]][name] for name in ("mean", "error"))
        print(
            f"{'ok ' if agrees(row, mean, error) else 'OFF'} {label(row)}: {mean:.6g} ± "
            f"{error:.2g} against {row['observations']} ({gap(row, mean):+.1%})",
            flush=True,
        )
    print_table(rows, results)
    if new := list_disagreements(rows, results):
        raise SystemExit(f"These rows were not known to disagree: {', '.join(new)}")


if __name__ == "__main__":
    main()
