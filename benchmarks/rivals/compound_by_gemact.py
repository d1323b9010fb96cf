"""A compound sum's quantiles at 99% and 99.5%, by gemact's FFT."""

import math
import sys

from gemact import Frequency, LossModel, Severity

MODELS = {
    "lognormal": (("poisson", {"mu": 100}), ("lognormal", {"shape": 1, "scale": math.exp(7)})),
    "gamma": (("nbinom", {"n": 25, "p": 1 / 3}), ("gamma", {"a": 2, "scale": 1000})),
}
count, size = MODELS[sys.argv[1]]
total = LossModel(
    frequency=Frequency(*count),
    severity=Severity(*size),
    aggr_loss_dist_method="fft",
    n_aggr_dist_nodes=2**16,
    n_sev_discr_nodes=2**16,
    sev_discr_step=20,
)
print(*total.ppf([0.99, 0.995]))
