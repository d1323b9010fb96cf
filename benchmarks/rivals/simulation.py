"""Quantiles from 10,000 simulations in NumPy, drawing all lives of one age and sex at once."""

import csv
import sys
from collections import defaultdict

import numpy as np

from benchmarks.rivals.tables import FIRST_AGE, PAYMENTS, gat51

SIMULATIONS = 10_000
incomes: dict[tuple[str, int], list[float]] = defaultdict(list)
totals = np.zeros(SIMULATIONS)
with open(sys.argv[1], newline="") as file:
    for row in csv.DictReader(file):
        times, income = PAYMENTS[row["mode"]], float(row["income"])
        incomes[row["sex"], int(row["age"])].append(income * times)
        totals -= income * (times - 1) / 2

random = np.random.default_rng(0)
tables = {sex: np.array(gat51(sex)) for sex in "MF"}
for (sex, age), amounts in incomes.items():
    dead = 1 - np.cumprod(1 - tables[sex][age - FIRST_AGE :])
    values = np.cumsum(1.04 ** -np.arange(float(len(dead))))
    totals += values[np.searchsorted(dead, random.random((SIMULATIONS, len(amounts))))] @ amounts
print(*np.quantile(totals, [0.9, 0.95, 0.99, 0.995]))
