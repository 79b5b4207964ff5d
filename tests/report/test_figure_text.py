from xml.etree import ElementTree

from tsforecast.report.figures import save_plot


def test_control_characters_in_a_name_leave_an_svg_valid(tmp_path):
    def draw(figure):
        axes = figure.subplots()
        axes.plot([1, 2], label="a\x01b\ufffe")
        axes.set(title="shop\x1b[0m --> 7", ylabel="\x00")
        axes.legend()

    save_plot(draw, tmp_path / "f.svg")
    assert ElementTree.parse(tmp_path / "f.svg").getroot().tag.endswith("svg")
    assert "<!-- a b  -->" in (tmp_path / "f.svg").read_text()
