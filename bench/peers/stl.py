"""Times mstlo or RTAMT on one job from standard input. The formats are in ../job.go."""

import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Formula:
    operator: str
    numbers: list[str]
    operands: list["Formula"]

    def horizon(self) -> int:
        window = int(self.numbers[1]) if len(self.numbers) == 2 else 0
        return window + max((f.horizon() for f in self.operands), default=0)

    def future(self) -> str:
        texts = [f.future() for f in self.operands]
        if self.operator in ("eventually", "globally"):
            return f"({self.operator}[{','.join(self.numbers)}]{texts[0]})"
        return f"({' -> '.join(texts)})" if texts else self.comparison()

    def past(self, delay: int) -> str:
        """Returns a formula of past operators whose value is this one's, delayed."""
        if not self.operands:
            now = self.comparison()
            return f"(once[{delay},{delay}]{now})" if delay else now
        if self.operator == "implies":
            return f"({' -> '.join(f.past(delay) for f in self.operands)})"
        start, end = map(int, self.numbers)
        mirror = "once" if self.operator == "eventually" else "historically"
        return f"({mirror}[0,{end - start}]{self.operands[0].past(delay - end)})"

    def comparison(self) -> str:
        return f"(x {self.operator} {self.numbers[0]})"


def parse(words: Iterator[str]) -> Formula:
    operator = next(words)
    numbers, operands = {
        ">": (1, 0),
        "<": (1, 0),
        "implies": (0, 2),
        "eventually": (2, 1),
        "globally": (2, 1),
    }[operator]
    return Formula(
        operator,
        [next(words) for _ in range(numbers)],
        [parse(words) for _ in range(operands)],
    )


@dataclass
class Job:
    formula: Formula
    effort: float
    limit: float
    samples: list[tuple[int, float]]


def read_job() -> Job:
    formula, settings, _, _, *updates = (line.split() for line in sys.stdin)
    effort, limit, _ = map(float, settings)
    samples = [(int(update[0]), float(update[1])) for update in updates]
    return Job(parse(iter(formula)), effort, limit, samples)


class Mstlo:
    """Its results stay on the Rust side while it is timed."""

    def __init__(self, job: Job) -> None:
        import mstlo_python  # type: ignore[import-untyped, import-not-found, unused-ignore]

        formula = mstlo_python.parse_formula(job.formula.future())
        self.monitor = mstlo_python.Monitor(formula, semantics="Rosi")
        self.horizon = job.formula.horizon()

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
        import rtamt  # type: ignore[import-untyped, import-not-found, unused-ignore]

        self.spec = rtamt.StlDiscreteTimeSpecification()
        self.spec.declare_var("x", "float")
        # Its own pastify() delays a comparison twice, and so gives other answers.
        self.spec.spec = job.formula.past(job.formula.horizon())
        self.spec.parse()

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
    peer, horizon = make(job), job.formula.horizon()
    for period, value in job.samples:
        bounds = peer.answer(period, value)
        if period >= horizon:
            print(period - horizon, *bounds)


if __name__ == "__main__":
    main()
