"""Whole runs of shallow water with a stream or particles, over the plain run. Needs no peers."""

import tempfile
from pathlib import Path

from harness import RESULTS, ROOT, Ratio, publish, run_whole, sphex_run

CONFIG = ROOT / "configs/planets/galewsky.cfg"
ROUNDS = 9
PLAIN = ["time.end=6 days", "output.every=6 days"]
PRODUCT = 'output.derived.flux="u*v"'


def stream(members: str) -> str:
    return f'output.streams.s={{ every = "1 day"; {members} }}'


MEAN = 'statistic = "mean";'
CASES = {
    "means of the five fields": [stream(MEAN)],
    "mean of `u*v`": [PRODUCT, stream(MEAN + 'fields = ["flux"];')],
    "variances of the five fields": [stream('statistic = "variance";')],
    "mean of `u*v` on 73 x 144 with the poles": [
        PRODUCT,
        stream(MEAN + 'fields = ["flux"]; grid = [73, 144]; latitudes = "poles";'),
    ],
    "`h` at two stations, every step": [
        'output.streams.s={ every = "10 min"; points = ([51, 0], [-34, 18]); fields = ["h"]; }'
    ],
    "100,000 particles": ['particles.p={ velocity = "wind"; count = 100000; every = "1 day"; }'],
}


def seconds_of(settings: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return run_whole(sphex_run(CONFIG, Path(folder) / "run", PLAIN + settings)).seconds


def main() -> None:
    table = [["with", "time over the plain run's"]]
    for name, settings in CASES.items():
        pairs = [(seconds_of(settings), seconds_of([])) for _ in range(ROUNDS)]
        table.append([name, str(Ratio.of([a for a, _ in pairs], [b for _, b in pairs]))])
    RESULTS.mkdir(exist_ok=True)
    publish("streams", "Streams and particles", table)


if __name__ == "__main__":
    main()
