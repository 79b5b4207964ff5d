import pytest

from benchmarks.oversize import OVERSIZE, refusal, xlsx

# Each of these shares its check with another kind, and `make bench` runs them all.
SECOND_OF_A_KIND = ("bzip2", "xz", "rather deep JSON", "JSON Lines", "periods across")


@pytest.mark.parametrize("kind", [kind for kind in OVERSIZE if kind not in SECOND_OF_A_KIND])
def test_input_past_a_limit_is_refused_under_a_cap_on_memory(kind, tmp_path):
    found = refusal(kind, tmp_path)
    assert found.code == 2 and OVERSIZE[kind].limit in found.message, found.message


def test_a_stray_formula_in_the_last_column_does_not_stop_a_read(read):
    rows = [f'<c r="A#"><v>{n}.5</v></c><c r="XFD#"><f>A1</f></c>' for n in range(40)]
    assert read(xlsx(rows), column=1).tolist() == [n + 0.5 for n in range(40)]


def test_marks_inside_json_strings_count_for_nothing(read):
    note = '[{,\\"' * 30 + "\\\\"
    assert read(f'{{"note": "{note}", "values": [1.5, 2.5, 3.5]}}').tolist() == [1.5, 2.5, 3.5]
