"""Steps and transforms against SHTns and ducc0, and on two threads against one."""

import statistics

from figures import plot_by_degree
from harness import BUILD, Ratio, Table, alternate, peer_command, publish, sphex_worker

CASES = {
    "shallow_water": "shallow-water step",
    "gray_scott": "Gray-Scott step",
    "scalar": "synthesis + analysis",
}


def header(degrees: list[int]) -> Table:
    return [["degree", *map(str, degrees)]]


def milliseconds(times: list[float]) -> str:
    value = 1000 * statistics.median(times)
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def compare(
    peer: str, python: str, kernel: str, cases: list[str], degrees: list[int]
) -> dict[str, dict[int, float]]:
    table, absolute = header(degrees), []
    curves = {}
    for case in cases:
        runs = {
            n: alternate(
                [
                    sphex_worker(case, n, kernel),
                    peer_command(python, "peer_transforms.py", peer, case, n),
                ]
            )
            for n in degrees
        }
        ratios = {n: Ratio.of(*times) for n, times in runs.items()}
        table.append([CASES[case], *map(str, ratios.values())])
        absolute.append([f"{CASES[case]}, ms", *(milliseconds(each[0]) for each in runs.values())])
        curves[CASES[case]] = {n: ratio.median for n, ratio in ratios.items()}
    publish(f"{peer}-{kernel}", f"sphex's time over {peer}'s, {kernel} kernels", table + absolute)
    return curves


def against_shtns(degrees: list[int]) -> None:
    curves = compare("shtns", "peers", "auto", list(CASES), degrees)
    curves["_SHTns's transforms alone"] = dict.fromkeys(degrees, 1)
    plot_by_degree("speed", {"time / SHTns's, one thread": curves}, [0.3, 0.5, 0.7, 1, 1.5])


def against_shtns_with_avx2(degrees: list[int]) -> None:
    if (BUILD / "python/peers-avx2").exists():
        compare("shtns", "peers-avx2", "avx2", list(CASES), degrees)


def against_ducc0(degrees: list[int]) -> None:
    compare("ducc0", "peers", "auto", ["scalar"], degrees)


def on_two_threads(degrees: list[int]) -> None:
    table = header(degrees)
    for case, title in CASES.items():
        workers = [[sphex_worker(case, n, threads=count) for count in (1, 2)] for n in degrees]
        table.append([title, *(str(Ratio.of(*alternate(pair, cores=2))) for pair in workers)])
    publish("threads", "Speed on two threads over that on one", table)
