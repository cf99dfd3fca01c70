"""The text formats of flexible benchmark instances."""


def test_benchmark_machines_keep_their_numbers(parse):
    assert parse("1 3 1\n1 2 1 5 2 4\n").machine_names == ("1", "2", "3")
    assert parse("1 3 1\n1 2 0 5 2 4\n").machine_names == ("0", "1", "2")
