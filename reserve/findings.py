"""What a run has to tell its user besides the figures."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class InputRecord:
    """One file that was read, for the audit trail."""

    role: str
    name: str
    sha256: str | None
    rows: int


@dataclass
class Findings:
    """Notes say what was assumed. Warnings say that a figure may mislead, and fail --strict."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: list[InputRecord] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
