"""A batch's rows gathered into model points, so that each one's terms are worked out once."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from reserve.engine.arrays import Bools, Floats, Ints, alike, different
from reserve.engine.basis.mortality import MortalityClass
from reserve.findings import Findings
from reserve.inputs.rows.batch import Batch, Column


class AlikeRows:
    """Rows share a model point if they agree in table, group, `fields` and `derived`."""

    def __init__(
        self, batch: Batch, fields: Sequence[str], derived: Mapping[str, Column], findings: Findings
    ) -> None:
        self.batch, self.findings = batch, findings
        self._columns = {name: batch.numbers[name] for name in fields if name in batch.numbers}
        self._columns |= derived
        self._columns |= {
            name: Column(np.arange(float(len(text.values))), text.codes)
            for name, text in batch.texts.items()
            if name in fields or name in ("group", "table")
        }
        self.point_of_row, self._example = _model_points(list(self._columns.values()), batch.size)
        self.size = len(self._example)
        self.counted = np.ones(self.size, bool)  # False for those that are left out
        self.mortality_classes: dict[float, MortalityClass] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def get(self, name: str, default: float = np.nan) -> Floats:
        """Each model point's value, or the default where it is blank or the column absent."""
        if name not in self._columns:
            return np.full(self.size, default)
        values, codes = self._columns[name]
        values = values[self._example if codes is None else codes[self._example]]
        if not np.isnan(default):
            values[np.isnan(values)] = default
        return values

    def of_rows(self, values: Bools) -> Bools:
        """From a value for each row to one for each model point, all of whose rows must agree."""
        return values[self._example]

    def decode(self, name: str, meaning: Callable[[str], Sequence[float]]) -> Floats:
        """[number, model point]: what each code of a column of text stands for."""
        if name not in self.batch.texts:
            return np.array(meaning(""), float)[:, None].repeat(self.size, axis=1)
        meanings = np.array(list(map(meaning, self.batch.texts[name].values)), float)
        return meanings.T.take(self.get(name).astype(np.intp), axis=1)

    def leave_out(self, points: Bools) -> None:
        """These will not be valued, so nothing more is said of their faults."""
        self.counted = self.counted & ~points

    def classify(self, role: str, sex: Floats, deferred: bool = False) -> Floats:
        """The key of each model point's mortality class."""
        has_own = "table" in self
        names = self.batch.texts["table"].values if has_own else [""]
        named = self.get("table") if has_own else 0
        kinds, which = different(3 * named + np.where(np.isnan(sex), 2.0, sex))
        classes = [
            MortalityClass(role, (0, 1, None)[kind % 3], names[kind // 3], deferred)
            for kind in map(int, kinds)
        ]
        return np.array([self._entered(each) for each in classes])[which]

    def _entered(self, mortality_class: MortalityClass) -> float:
        self.mortality_classes[mortality_class.key] = mortality_class
        return mortality_class.key

    def reject(self, points: Bools, field: str, problem: str) -> None:
        if (points := points & self.counted).any():
            self.batch.reject(points[self.point_of_row], field, problem)

    def note(self, points: Bools, text: str) -> None:
        if (points & self.counted).any():
            self.findings.note(f"{self.batch.name}: {text}")

    def warn(self, points: Bools, text: str) -> None:
        """Name the first such row, once for the whole file."""
        if (points := points & self.counted).any():
            first = self.batch.labels(np.flatnonzero(points[self.point_of_row])[:1])[0]
            self.findings.warn(f"{self.batch.name}: {text}", example=first)


def _model_points(columns: Sequence[Column], size: int) -> tuple[Ints, Ints]:
    """Each row's model point, and one row of each model point."""
    others: list[Floats | Ints] = [each.values for each in columns if each.codes is None]
    key, keys = np.zeros(size, np.int64), 1
    for codes, kinds in (_coded(values, codes) for values, codes in columns if codes is not None):
        if keys * kinds >= 1 << 62:
            others.append(key)
            key, keys = np.zeros(size, np.int64), 1
        if kinds > 1:
            key *= kinds
            key += codes
            keys *= kinds
    if others or keys > 8 * size:
        example, point = alike([key, *others])
        return point, example
    # There are so few keys that each can have its own place in a table.
    example = np.full(keys, -1, np.int32)
    example[key] = np.arange(size, dtype=np.int32)
    occurs = example >= 0
    return (key if occurs.all() else (np.cumsum(occurs) - 1).take(key)), example[occurs]


def _coded(values: Floats, codes: Ints) -> tuple[Ints, int]:
    """Different texts, such as two birth dates, can come to one value."""
    firsts, which = alike([values])
    return codes if len(firsts) == len(values) else which.take(codes), len(firsts)
