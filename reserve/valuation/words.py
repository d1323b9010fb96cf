"""--mode and --timing, which take the same words as the columns that they stand in for."""

from collections.abc import Mapping
from math import inf

from reserve.errors import InputError, suggestion
from reserve.inputs.text import normalise, quoted
from reserve.inputs.vocabulary import MODES, TIMINGS


def mode_of(text: str) -> float:
    if text.isdecimal() and 1 <= int(text) <= 365:
        return float(text)
    expected = "annual, semiannual, quarterly, monthly, biweekly, weekly, continuous or 1 to 365"
    return _meaning("--mode", text, MODES, expected)


def timing_of(text: str) -> float:
    return _meaning("--timing", text, TIMINGS, "due (in advance) or immediate (in arrears)")


def payments_in_words(mode: float, timing: float) -> str:
    if mode == inf:
        return "continuous"
    name = next((word for word, value in MODES.items() if value == mode), f"{mode:g} a year")
    return f"{name} in {'arrears' if timing else 'advance'}"


def _meaning(flag: str, text: str, words: Mapping[str, float], expected: str) -> float:
    if normalise(text) not in words:
        raise InputError(f"{flag} {quoted(text)} is not {expected}.{suggestion(text, words)}")
    return float(words[normalise(text)])
