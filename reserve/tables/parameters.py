"""Specifications of the form name:key=value,key=value."""

import math
import re
from collections.abc import Mapping, Sequence

from reserve.errors import InputError, suggestion


def parse_parameters(
    spec: str, forms: Mapping[str, Sequence[Sequence[str]]]
) -> tuple[str, dict[str, float]]:
    """Return the name and the values, spelled as in `forms`, which lists each name's key sets."""
    typed, _, listed = spec.partition(":")
    name = next((name for name in forms if name.lower() == typed.strip().lower()), None)
    if name is None:
        every_form = "; ".join(_usage(name, key_sets) for name, key_sets in forms.items())
        raise InputError(f"Unknown name '{typed}'.{suggestion(typed, forms)} Use {every_form}")

    def refusal(problem: str) -> InputError:
        return InputError(f"In '{spec}', {problem}. Write {_usage(name, forms[name])}")

    keys = {key.lower(): key for key_set in forms[name] for key in key_set}
    values: dict[str, float] = {}
    for item in filter(str.strip, re.split("[,;]", listed)):
        typed_key, equals, text = map(str.strip, item.partition("="))
        key = keys.get(typed_key.lower())
        if not equals:
            raise refusal(f"'{typed_key}' is not of the form key=value")
        if key is None:
            raise refusal(f"'{typed_key}' is not a parameter of {name}")
        if key in values:
            raise refusal(f"{key} is given twice")
        values[key] = _number(text)
        if not math.isfinite(values[key]):
            raise refusal(f"{key} is '{text}', which is not a finite number")

    fitting = [key_set for key_set in forms[name] if set(values) <= set(key_set)]
    if not fitting:
        raise refusal(f"{' and '.join(values)} do not go together")
    if missing := [key for key in min(fitting, key=len) if key not in values]:
        raise refusal(f"{' and '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing")
    return name, values


def _number(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return math.nan


def _usage(name: str, key_sets: Sequence[Sequence[str]]) -> str:
    return " or ".join(
        f"{name}:" + ",".join(f"{key}=NUMBER" for key in key_set) for key_set in key_sets
    )
