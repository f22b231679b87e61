from random import Random

from pddl_po.core.containers import IntList, Rows, TupleTable


def test_a_tuple_table_numbers_rows_like_a_dict():
    random, table, numbers = Random(0), TupleTable(), {}
    for _ in range(5000):
        row = tuple(random.choice([-1, 0, 1, 2, 7, 2**31 - 1]) for _ in range(random.randrange(6)))
        assert table.add(row) == numbers.setdefault(row, len(numbers))
    assert [tuple(table.row(n)) for n in range(table.count)] == list(numbers)


def test_transposing_lists_the_rows_that_hold_each_value():
    rows = Rows()
    for row in ([2, 0], [], [2]):
        rows.append(row)
    assert [rows.transposed(4).row(value) for value in range(4)] == [[0], [], [0, 2], []]


def test_a_list_keeps_its_values_as_it_grows_past_the_size_where_it_grows_more_slowly():
    assert IntList(range(100_000)).to_list() == list(range(100_000))
