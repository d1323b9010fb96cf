"""The classical reserve alone, a row at a time, which is how pyliferisk works."""

import csv
import sys

import pyliferisk

from benchmarks.rivals.tables import FIRST_AGE, PAYMENTS, gat51

tables = {
    sex: pyliferisk.Actuarial(nt=[FIRST_AGE, *(1000 * q for q in gat51(sex))], i=0.04)
    for sex in "MF"
}
total = 0.0
with open(sys.argv[1], newline="") as file:
    rows = csv.reader(file)
    next(rows)
    for _, age, sex, income, mode in rows:
        times = PAYMENTS[mode]
        total += float(income) * times * pyliferisk.aax(tables[sex], int(age), times)
print(total)
