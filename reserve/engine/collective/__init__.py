"""The collective risk model: a random number of claims, each of a random size."""
