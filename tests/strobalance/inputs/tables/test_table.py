import pytest

from basics.errors import InputError
from strobalance.inputs.tables.table import read_table


def last_column(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "table.csv", lambda names: "value" in names, "a value")
    return table.numbers(table.names.index("value"))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("value\n0,01\n0,02", [0.01, 0.02]),
        ("t;value\n1;1,005\n2;1,010", [1.005, 1.01]),
        ("t;value\n1;1,005\n2;0,99", [1.005, 0.99]),
        ("t;value\n0,1;-2.945\n0,2;850", [-2945, 850]),
        ("t;value\n0,1;1.234,5\n0,2;1\xa0234,5", [1234.5, 1234.5]),
        ('t,value\n0.1,"2,945"\n0.2,"1,234,567.5"', [2945, 1234567.5]),
    ],
)
def test_decimal_and_thousands_marks(tmp_path, text, values):
    assert last_column(tmp_path, text) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;value\n1;850\n2;2,945", "line 3: .* a decimal or a thousands mark"),
        ("t;value\n1;5\n2;", "line 3: value is empty"),
        ("t;value\n1;1.2.3", 'line 2: value is "1.2.3"'),
    ],
)
def test_doubtful_numbers_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        last_column(tmp_path, text)
