"""A compound sum's quantiles at 99% and 99.5%, on aggregate's own choice of grid."""

import math
import sys

from aggregate import build

PROGRAMS = {
    "lognormal": f"agg A 100 claims sev {math.exp(7)} * lognorm 1 poisson",
    "gamma": "agg A 50 claims sev 1000 * gamma 2 mixed gamma 0.2",
}
total = build(PROGRAMS[sys.argv[1]])
print(total.q(0.99), total.q(0.995))
