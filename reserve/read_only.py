"""Classes that hold a few values and are not changed once they are made."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def read_only(cls: type[T]) -> type[T]:
    """Make a dataclass. It equals only itself, so use a NamedTuple for a key.

    A frozen dataclass has six methods, which Python compiles afresh at every start. For all our
    classes that took a sixth of a small run. This has one, and mypy sees that nothing changes it.
    """
    cls.__repr__ = _with_fields  # type: ignore[method-assign]
    # Without a docstring, `dataclass` would spend as long again on writing one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    return dataclass(eq=False, repr=False)(cls)


def _with_fields(self: Any) -> str:
    values = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self))
    return f"{type(self).__name__}({', '.join(values)})"
