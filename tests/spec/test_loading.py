import pytest

from tsforecast.bundled import bundled_specs
from tsforecast.errors import InputError
from tsforecast.spec.loading import load_spec

BASE = "data:\n  source: noise\nmodels:\n  - kind: ar\n"


@pytest.fixture
def load(tmp_path):
    def loaded(text, *overrides, encoding="utf-8"):
        (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
        return load_spec(tmp_path / "s.yaml", overrides)

    return loaded


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE.replace("noise", "noise\n  steps: [{resample: month}]"), r"line 3: .*resample: .*\{every: "),
        (BASE + "sead: 2\n", r'line 5: sead: unknown key. Did you mean "seed"'),
        (BASE.replace("source", "sorce"), r'line 2: data.sorce: unknown key. Did you mean "source"'),
        (BASE + "    ordre: 2\n", r'line 5: models.0.ordre: unknown key. Did you mean "order"'),
        (BASE + "    order: aut\n", r'line 5: models.0.order: .*Did you mean "auto"'),
        (BASE + "    order: 2.5\n", r"line 5: models.0.order: expected auto or a whole number; found 2.5"),
        (BASE + "    order: -1\n", r"line 5: models.0.order: .*greater than or equal to 0"),
        (BASE + "    trust: {levle: 0.9}\n", r'line 5: models.0.trust.levle: .*"level"'),
        (BASE + "    trust: {level: 80}\n", r"line 5: models.0.trust.level: .*less than"),
        (
            BASE + "  - name: x\n    kind: selectiv\n",
            r'line 6: .*unknown model "selectiv". Did you mean "selective"',
        ),
        (BASE + "  - name: x\n", r'line 5: .*"kind" is missing'),
        (BASE + "  - {kind: selective, n1: 5, n2: 9}\n", r"line 5: .*n2"),
        (BASE + "  - ar\n", r'2 models are called "ar"'),
        (BASE.replace("noise", "noise\n  steps: [diference]"), r'line 3: data.steps.0: .*"difference"'),
        (
            BASE.replace("noise", "noise\n  steps:\n  - resample: {every: mnth}"),
            r'line 4: .*every: .*"month"',
        ),
        (
            BASE.replace("noise", "noise\n  steps:\n  - resample: {every: week, how: men}"),
            r'line 4: .*how: .*"mean"',
        ),
        (BASE.replace("noise", "noise\n  steps:\n  - fill: {evry: weekday}"), r'line 4: .*evry: .*"every"'),
        (BASE.replace("noise", "noise\n  steps:\n  - resampel: {every: week}"), r'line 4: .*"resample"'),
        (BASE.replace("noise", "noise\n  steps: [resample]"), r"line 3: .*resample: \{every"),
        (BASE.replace("noise", "noise\n  start: 2020-13-01"), r"line 3: data.start: .*no date"),
        (BASE + "seed: '200'\n", r'line 5: seed: expected a whole number; found "200"'),
        (BASE + "split: {kind: expand}\n", r'Did you mean "expanding"'),
        (BASE + "published: 3\n", r"line 5: published: expected a list"),
        (BASE + "tables: [acuracy]\n", r'"accuracy"'),
        (BASE + "seed: 1\nseed: 2\n", r'line 6: the key "seed" is repeated.*line 5'),
        (BASE + "seed: !!python/object/apply:os.getcwd []\n", r"line 5: .*tags"),
        (BASE + "\tseed: 1\n", r"line 5: .*tabs"),
        (BASE + "seed: [1\n", r"line \d: this is not valid YAML"),
        (BASE + "---\nseed: 1\n", r"second document"),
        (BASE + "sweep:\n  split.trian: [1, 2]\n", r'line 6: .*"train"'),
        (BASE + "sweep:\n  seed: [1, 1]\n", r"line 6: .*repeats"),
        ("data:\n  source: noise\n", r'"models" is missing'),
        ("", r"block of keys"),
    ],
)
def test_a_mistake_names_its_line_and_the_nearest_choice(load, text, message):
    with pytest.raises(InputError, match=rf"s\.yaml.*{message}"):
        load(text)


def test_scalars_are_read_as_people_mean_them(load):
    text = "data: {source: a.csv, column: [ON, NO, 2020, 007], name: 1.10}\nsplit: {train: 1e3}\n"
    spec = load(text + "models: [{kind: backprop, learning_rate: 1e-3, trust: yes}, mean]").spec
    assert (spec.data.column, spec.data.name, spec.split.train) == (["ON", "NO", "2020", "007"], "1.10", 1000)
    assert (spec.models[0].learning_rate, spec.models[0].trust, spec.models[1].kind) == (0.001, True, "mean")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_saved_on_windows(load, encoding):
    assert (
        load((BASE + "    name: Zürich\n").replace("\n", "\r\n"), encoding=encoding).spec.models[0].name
        == "Zürich"
    )


def test_a_spec_in_a_doubtful_encoding_is_refused(load, tmp_path):
    with pytest.raises(InputError, match=r"line 5: .*Save it as UTF-8"):
        load(BASE + "    name: 上证指数\n", encoding="gbk")
    (tmp_path / "mixed.yaml").write_bytes((BASE + "    name: Zürich-Genève\n").encode() + b"# \xe9\n")
    with pytest.raises(InputError, match=r"line 6: .*Save it as UTF-8"):
        load_spec(tmp_path / "mixed.yaml")


@pytest.mark.parametrize("date", ["2024/01/03", "03.01.2024", "3 Jan 2024"])
def test_a_spec_copied_from_a_page_with_a_date_in_any_sure_form(load, date):
    assert (
        load(BASE.replace("noise", f"noise\n  start: {date}").replace(": ", ":\xa0")).spec.data.start
        == "2024-01-03"
    )
    with pytest.raises(InputError, match="could be two"):
        load(BASE, "data.start=03/01/2024")


def test_anchors_and_merges_work(load):
    models = load(
        "data: {source: noise}\nmodels:\n- &a {kind: ar, order: 2}\n- {<<: *a, name: b}\n"
    ).spec.models
    assert [(model.label, model.order) for model in models] == [("ar", 2), ("b", 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15)),
            "aliases expanded",
        ),
        ("a: " + "[" * 5000 + "]" * 5000, "nested"),
        ("a: &a [*a]", "no anchor"),
        ("#" * 300_000, "over the limit"),
        (BASE + f"sweep: {{seed: {list(range(200))}, split.test: {list(range(1, 200))}}}", "combinations"),
    ],
    ids=range(5),
)
def test_limits(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_overrides_reach_into_lists_by_number_by_name_or_all_at_once(load):
    text = "data: [{source: noise}, {source: garch}]\nmodels: [ar, {kind: ar, name: b}]\n"
    spec = load(
        text, "models.0.order=3", "models.b.order=4", "data.length=500", "split.test=7", "models.2=zero"
    ).spec
    assert [getattr(model, "order", None) for model in spec.models] == [3, 4, None]
    assert ([block.length for block in spec.data], spec.split.test) == ([500, 500], 7)
    for override, message in (
        ("models.5.order=1", "no 5"),
        ("seed", "KEY=VALUE"),
        ("seed=x", "--set seed=x: seed"),
    ):
        with pytest.raises(InputError, match=message):
            load(text, override)


def test_paths_are_relative_to_the_spec_but_to_the_shell_after_set(load, tmp_path, monkeypatch):
    (tmp_path / "shell").mkdir()
    monkeypatch.chdir(tmp_path / "shell")
    text = BASE.replace("noise", "p.csv")
    assert load(text).spec.data.source == str(tmp_path / "p.csv")
    assert load(text, "data.source=*.csv").spec.data.source == str(tmp_path / "shell" / "*.csv")


@pytest.mark.parametrize("name", bundled_specs())
def test_a_filled_in_spec_reads_back_the_same(name, tmp_path):
    loaded = load_spec(name)
    (tmp_path / "spec.yaml").write_text(loaded.as_yaml(tmp_path), encoding="utf-8")
    assert load_spec(tmp_path / "spec.yaml").variants == loaded.variants


def test_a_stored_spec_keeps_its_paths_and_its_text(load, tmp_path):
    loaded = load(BASE.replace("noise", "p.csv\n  column: '1e3'") + "sweep: {data.source: [p.csv, q.csv]}\n")
    folder = tmp_path / "results" / "s"
    folder.mkdir(parents=True)
    (folder / "spec.yaml").write_text(loaded.as_yaml(folder))
    assert [v.spec.data for v in load_spec(folder / "spec.yaml").variants] == [
        v.spec.data for v in loaded.variants
    ]


def test_a_papers_figures_go_once_its_experiment_is_changed():
    assert load_spec("dow_jones", ["description=x", "split.train=200"], seed=3).spec.published
    for change in ("data.source=sp500", "models.0.hidden=8", "split.train=100", "sweep={split.train: [100]}"):
        assert not load_spec("dow_jones", [change]).spec.published
