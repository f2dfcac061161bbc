import pytest
import yaml

from ppas_ros.formats import yaml_file
from ppas_ros.model.errors import InputError
from ppas_ros.model.limits import MAX_YAML_BYTES


@pytest.fixture(params=["SafeLoader", "CSafeLoader"])
def load(request, tmp_path, monkeypatch):
    if not hasattr(yaml, request.param):
        pytest.skip("PyYAML was built without libyaml")
    monkeypatch.setattr(yaml_file, "_LOADER", getattr(yaml, request.param))

    def load(text):
        (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
        return yaml_file.read_yaml(tmp_path / "a.yaml")

    return load


def test_aliases_and_merges(load):
    root = load("a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 5, <<: [*a, *b]}\n")
    merged = root.entries()["c"].entries()
    assert {key: value.number() for key, value in merged.items()} == {"x": 5, "y": 2, "z": 4}


def test_aliases_that_would_expand_to_billions_are_not_expanded(load):
    lines = ["a0: &a0 [7]"] + [f"a{i}: &a{i} [{f'*a{i - 1}, ' * 10}]" for i in range(1, 21)]
    value = load("\n".join(lines)).entries()["a20"]
    for _ in range(21):
        value = value.items()[-1]
    assert value.number() == 7


def test_a_tag_runs_nothing(load, tmp_path):
    root = load(f"a: !!python/object/apply:os.mkdir ['{tmp_path}/made']")
    assert root.entries()["a"].items()[0].text().endswith("made")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "the file is empty"),
        ("# nothing\n", "holds no values"),
        ("a: 1\n---\na: 2\n", "line 3: a second YAML document"),
        ("a: &a [*a]", r"line 1: the alias \*a names no earlier value"),
        ("a: {<<: 1}", "line 1: '<<' can merge only"),
        ("[a]: 1", "line 1: a key must be plain text"),
        ("a: \x7f", r"the character U\+007F"),
        ("a: 1\nb: \0\nc: 2", "line 2: this is not a text file"),
        ("a: " + "[" * 33 + "]" * 33, "nested deeper than the limit of 32"),
        ("a: " + "[" * 100_000, "nest"),
        (
            "a: &a {" + "".join(f"{i}: 1," for i in range(999)) + "}\nb: {<<: [" + "*a," * 999 + "]}",
            "500,000",
        ),
        ("#" * (MAX_YAML_BYTES + 1), "larger than the limit of 4 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=rf"a\.yaml.*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing.yaml", "No such file"),
        (".", "Is a directory"),
        ("", "not a file name"),
        ("a\0", "not a file"),
    ],
)
def test_what_is_not_a_file(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        yaml_file.read_yaml(name)
