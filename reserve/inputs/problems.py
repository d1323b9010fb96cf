"""The errors in a file's rows. The first few are listed in full, and the rest are counted."""

from dataclasses import dataclass, field

from reserve.errors import InputError
from reserve.inputs import limits
from reserve.inputs.text import quoted


def cell_problem(header: str, text: str, problem: str) -> str:
    value = quoted(text.strip()) if text.strip() else "blank"
    return f"{f'column {quoted(header)}' if header else 'the value'} is {value}: {problem}"


@dataclass(eq=False, repr=False)
class Problems:
    """The bad rows that have been found: how many, and what is wrong with the first few."""

    count: int = 0
    listed: list[tuple[int, str]] = field(default_factory=list)  # line and message
    hint: str = ""  # a likely cause of them all

    def add(self, name: str, line: int, message: str) -> None:
        self.count += 1
        self.listed.append((line, f"{name}, row {line}, {message}"))

    def extend(self, later: "Problems") -> None:
        self.count += later.count
        self.listed += sorted(later.listed)[: limits.BAD_ROWS_LISTED - len(self.listed)]

    def error(self) -> InputError:
        messages = [message for _, message in self.listed[: limits.BAD_ROWS_LISTED]]
        hint = f"\n{self.hint}" if self.hint else ""
        if self.count == 1:
            return InputError(messages[0] + hint)
        if rest := self.count - len(messages):
            messages.append(f"... and {rest:,} more.")
        return InputError("\n  ".join([f"{self.count:,} rows cannot be used:", *messages]) + hint)
