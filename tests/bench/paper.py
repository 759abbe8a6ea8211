"""The experiment of section 4 of Slevinsky's paper, for every plan; see paper.c."""

import json
import sys

import numpy as np
from figures import plot_by_degree
from harness import BUILD, publish, run_whole

PLANS = {"givens": 1, "dense": 2, "butterfly": 3}
LARGEST_DENSE = 4095  # the next would take 10 GB
COLUMNS = {
    "stride": "stride",
    "error": "error",
    "planning": "planning, s",
    "execution": "there and back, s",
    "operators_mb": "operators, MB",
    "planning_mb": "peak in planning, MB",
    "peak_mb": "peak with data, MB",
}


def measure(degree: int, plan: str, stride: int) -> dict[str, float]:
    command = [BUILD / "tests/bench_paper", *map(str, (degree, PLANS[plan], stride))]
    result: dict[str, float] = json.loads(run_whole([*command], cores=2).output)
    return result


def row(degree: int, plan: str, result: dict[str, float]) -> list[str]:
    cells = [str(degree), plan, *(f"{float(f'{result[key]:.3g}'):g}" for key in COLUMNS)]
    if plan != "butterfly" or result["rank"] == 0:
        return [*cells, "", ""]
    return [*cells, f"{result['share']:.2f}", f"{result['rank']:.0f} ±{result['rank_spread']:.0f}"]


def repeat_experiment(degrees: list[int]) -> None:
    results: dict[str, dict[int, dict[str, float]]] = {plan: {} for plan in PLANS}
    table = [["degree", "plan", *COLUMNS.values(), "share of dense", "ranks"]]
    for n in degrees:
        results["givens"][n] = measure(n, "givens", 0)
        results["butterfly"][n] = measure(n, "butterfly", 0)
        if n <= LARGEST_DENSE:
            results["dense"][n] = measure(n, "dense", int(results["butterfly"][n]["stride"]))
        table += [row(n, plan, runs[n]) for plan, runs in results.items() if n in runs]
    publish("paper", "Coefficients to Fourier series and back, on two threads", table)

    def curves(key: str) -> dict[str, dict[int, float]]:
        return {plan: {n: run[key] for n, run in runs.items()} for plan, runs in results.items()}

    for plan, curve in curves("execution").items():
        if len(large := [n for n in curve if n >= 1023]) > 1:
            exponent = np.polyfit(np.log(large), np.log([curve[n] for n in large]), 1)[0]
            print(f"{plan}: time grows as n^{exponent:.2f} from {large[0]} to {large[-1]}")
    guides = {"_sqrt(n) eps": {n: n**0.5 * sys.float_info.epsilon for n in degrees}}
    plot_by_degree(
        "plans",
        {
            "largest column error": curves("error") | guides,
            "there and back, s": curves("execution"),
            "planning, s": curves("planning"),
        },
    )
