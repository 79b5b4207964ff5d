from tsforecast.report.section import Layout
from tsforecast.report.terminal import Terminal


def printed(names, width):
    return Terminal(width).table(
        Layout("", ["name", "a", "b"], [[name, "1.2345", "6.789"] for name in names])
    )


def test_names_give_way_before_a_table_splits():
    lines = printed(["a_rather_long_name_one", "a_rather_long_name_two"], 26).splitlines()
    assert lines[2:] == ["a_rather…_one 1.2345 6.789", "a_rather…_two 1.2345 6.789"]


def test_but_not_if_they_could_no_longer_be_told_apart():
    text = printed(["long_name_1_of_a_series", "long_name_2_of_a_series"], 26)
    assert text.count("long_name_1_of_a_series") == 2
