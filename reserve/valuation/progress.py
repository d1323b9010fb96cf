"""How long work tells whoever is watching."""

from collections.abc import Callable

from reserve.engine.risk import Advance

Progress = Callable[[str], Advance]
"""Starts a named stage. A stage of unknown length advances by NaN."""


def unwatched(stage: str) -> Advance:
    return lambda share: None
