"""Timing whole processes side by side."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass

# Characters of a job's output. Linux counts this process's memory as the least that a job has used.
_MOST_KEPT = 100_000


@dataclass(frozen=True)
class Job:
    command: Sequence[str]
    fed_by: Sequence[str] = ()  # a command whose output is piped in


@dataclass(frozen=True)
class Measure:
    seconds: float
    mebibytes: float
    output: str
    processor_seconds: float


def measure(job: Job) -> Measure:
    start = time.perf_counter()
    feeder = subprocess.Popen(job.fed_by, stdout=subprocess.PIPE) if job.fed_by else None
    stdin = feeder.stdout if feeder else subprocess.DEVNULL
    with tempfile.TemporaryFile("w+") as printed:
        with subprocess.Popen(
            job.command, stdin=stdin, stdout=printed, stderr=subprocess.DEVNULL
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        printed.seek(0)
        output = printed.read(_MOST_KEPT)
    if status:
        raise SystemExit(f"This failed; run it to see why: {' '.join(job.command)}")
    if feeder:
        feeder.communicate()
    return Measure(seconds, usage.ru_maxrss / 1024, output, usage.ru_utime + usage.ru_stime)


def side_by_side(jobs: Sequence[Job], rounds: int) -> list[Measure]:
    """Jobs take turns, so that a busy moment falls on all alike. Median time, greatest memory."""
    turns = [[measure(job) for job in jobs] for _ in range(rounds)]
    return [
        Measure(
            statistics.median(run.seconds for run in runs),
            max(run.mebibytes for run in runs),
            runs[0].output,
            statistics.median(run.processor_seconds for run in runs),
        )
        for runs in zip(*turns, strict=True)
    ]
