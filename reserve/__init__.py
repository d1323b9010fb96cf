"""Reserves for a block of annuities, at a stated probability.

>>> import reserve
>>> reserve.compute("examples/pension_plan.csv", table="gat51m", rate=0.04).reserves
"""

from typing import TYPE_CHECKING, Any

from reserve.errors import InputError
from reserve.version import __version__

if TYPE_CHECKING:
    from reserve.api import Result, compute

__all__ = ["InputError", "Result", "__version__", "compute"]


def __getattr__(name: str) -> Any:
    """The command line imports this package too, and must not pay for pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'reserve' has no attribute '{name}'")
    from reserve import api

    return getattr(api, name)
