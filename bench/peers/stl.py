"""Times mstlo or RTAMT on one job from standard input. The formats are in ../job.go."""

import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Job:
    formula: str
    effort: float
    limit: float
    horizon: int
    samples: list[tuple[int, float]]


def infix(words: Iterator[str]) -> str:
    """Turns prefix notation into the syntax that both peers share."""
    match next(words):
        case ">" | "<" as relation:
            return f"(x {relation} {next(words)})"
        case "implies":
            return f"({infix(words)} -> {infix(words)})"
        case "eventually":
            return f"(F[{next(words)},{next(words)}]{infix(words)})"
        case "globally":
            return f"(G[{next(words)},{next(words)}]{infix(words)})"
        case other:
            raise ValueError(f"{other} is not a temporal operator")


def read_job() -> Job:
    formula, settings, _, _, *updates = (line.split() for line in sys.stdin)
    effort, limit, _, horizon = map(float, settings)
    samples = [(int(update[0]), float(update[1])) for update in updates]
    return Job(infix(iter(formula)), effort, limit, int(horizon), samples)


class Mstlo:
    """Its results stay on the Rust side while it is timed."""

    def __init__(self, job: Job) -> None:
        import mstlo_python

        formula = mstlo_python.parse_formula(job.formula)
        self.monitor = mstlo_python.Monitor(formula, semantics="Rosi")
        self.horizon = job.horizon

    def feed(self, samples: list[tuple[int, float]]) -> None:
        update = self.monitor.update
        for period, value in samples:
            update("x", value, period)

    def answer(self, period: int, value: float) -> tuple[float, float]:
        """Takes a sample, and returns the result that it makes final."""
        verdicts = dict(self.monitor.update("x", value, period).verdicts())
        bounds = verdicts.get(period - self.horizon)
        return bounds if isinstance(bounds, tuple) else (float("nan"), float("nan"))


class Rtamt:
    """Online it looks only back, so each result comes once, a horizon late."""

    def __init__(self, job: Job) -> None:
        import rtamt  # type: ignore[import-untyped]

        self.spec = rtamt.StlDiscreteTimeSpecification()
        self.spec.declare_var("x", "float")
        self.spec.spec = job.formula
        self.spec.parse()
        self.spec.pastify()

    def feed(self, samples: list[tuple[int, float]]) -> None:
        update = self.spec.update
        for period, value in samples:
            update(period, [("x", value)])

    def answer(self, period: int, value: float) -> tuple[float, float]:
        robustness = self.spec.update(period, [("x", value)])
        return robustness, robustness


def time_run(peer: Mstlo | Rtamt, job: Job) -> float:
    """Returns the seconds of one run, or infinity if it is out of time."""
    chunks = [job.samples[i : i + 100] for i in range(0, len(job.samples), 100)]
    start = time.perf_counter()
    for chunk in chunks:
        if time.perf_counter() - start > job.limit:
            return float("inf")
        peer.feed(chunk)
    return time.perf_counter() - start


def main() -> None:
    make: type[Mstlo | Rtamt] = Mstlo if sys.argv[1] == "mstlo" else Rtamt
    job = read_job()
    times: list[float] = []
    while sum(times) <= job.effort:
        times.append(time_run(make(job), job))
    if sum(times) == float("inf"):
        print("unfinished", job.limit)
        return
    print(statistics.median(times))
    peer = make(job)
    for period, value in job.samples:
        bounds = peer.answer(period, value)
        if period >= job.horizon:
            print(period - job.horizon, *bounds)


if __name__ == "__main__":
    main()
