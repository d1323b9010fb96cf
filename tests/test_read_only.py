from dataclasses import field, replace

from reserve.read_only import read_only


@read_only
class Life:
    age: float
    incomes: list[float] = field(default_factory=list)


def test_it_is_a_dataclass_that_shows_its_fields():
    assert repr(replace(Life(65), age=66)) == "Life(age=66, incomes=[])"


def test_it_equals_only_itself_and_can_be_a_key_whatever_it_holds():
    life = Life(65, [100.0])
    assert {life: "found"}[life] == "found"
    assert life != replace(life)
