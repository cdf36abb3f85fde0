import json

import pytest
import yaml

from denpa import DenpaError
from denpa.errors import FormatError
from denpa.formats.job_file import line_of, parse_job_text

JOB = {"kind": "toy", "params": {"width": "2 mm", "height": 1e9}}
YAML = "kind: toy\nparams:\n  width: 2 mm\n  height: 1e9\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("job.yaml", "# 幅と高さ\n" + YAML.replace("\n", "\r\n")),
        ("JOB.JSON", '{"kind": "toy", "params": {"width": "2 mm", "height": 1e9}}'),
        ("job.toml", 'kind = "toy"\n[params]\nwidth = "2 mm"\nheight = 1e9\n'),
    ],
)
def test_every_format_and_encoding_gives_the_same_job(name, text, encoding):
    assert parse_job_text(text.encode(encoding), name) == JOB


def test_yaml_scalars_mean_what_they_look_like():
    parsed = parse_job_text("a: 010\nb: 19:00\nc: no\nd: 2031-04-01\ne: &x {k: 1}\nf: {<<: *x, m: 2}")
    assert parsed == {"a": 10, "b": "19:00", "c": "no", "d": "2031-04-01", "e": {"k": 1}, "f": {"k": 1, "m": 2}}


def aliases(template):
    return "a0: &a0 {k: 1}\n" + "".join(
        f"a{n}: &a{n} {template % ', '.join([f'*a{n - 1}'] * 9)}\n" for n in range(1, 12)
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("job.yaml", "a: 1\nb: 2\na: 3", "line 3: a is given twice"),
        ("job.json", '{"a": 1, "a": 2}', "a is given twice"),
        ("job.json", '{"a": [NaN]}', "a.0: nan is not a finite number"),
        ("job.json", '{"a": "\\ud800"}', "surrogate"),
        ("job.yaml", "a: 1\nsize: [1,5 mm, 2,5 mm]", "line 2: 1,5 mm could be one value or two"),
        ("job.yaml", "frequency: [2,45 GHz]", "2,45 GHz could be"),
        ("job.yaml", "material: {eps: 2,1}", "2,1 could be"),
        ("job.yaml", "a:\n\tb: 1", "line 2.*indent with spaces"),
        ("job.yaml", "```yaml\na: 1\n```", "remove the ``` lines"),
        ("job.yaml", "- a", "must hold a mapping"),
        ("job.yaml", "a: !!python/object/apply:os.getpid []", "line 1: could not determine a constructor"),
        ("job.yaml", "a: &a [*a]", "aliases"),
        pytest.param("job.yaml", aliases("[%s]"), "aliases", id="alias lists"),
        pytest.param("job.yaml", aliases("{<<: [%s]}"), "aliases", id="alias merges"),
        pytest.param("job.yaml", "a: " + "[" * 2000 + "]" * 2000, "nested", id="deep yaml"),
        pytest.param("job.json", "[" * 100_000, "nested", id="deep json"),
        pytest.param("job.yaml", "#" * 5_000_000, "over the limit", id="large"),
    ],
)
def test_a_bad_or_hostile_file_is_refused(name, text, message):
    with pytest.raises(DenpaError, match=message):
        parse_job_text(text, name)


def test_a_field_is_traced_to_its_line_or_its_parents():
    text = YAML + "vary:\n  layers.0.width:\n    - 1\n    - 2\n"
    paths = ("params.height", "params.missing", "vary.layers.0.width.1", "nothing")
    assert [line_of(text, path) for path in paths] == [4, 2, 8, None]


@pytest.mark.parametrize("space", ["\xa0", "\u3000"])
def test_spaces_from_a_web_page_or_a_japanese_keyboard_indent_and_separate(space):
    assert parse_job_text(YAML.replace("  ", 2 * space).replace(": ", f":{space}")) == JOB


def test_lists_whose_commas_are_all_alike_are_taken_as_written():
    parsed = parse_job_text("a: [1,2,3]\nb: [[0,1], [1,0]]\nc: [1,2,\n  3,4]\nd: [0,5 mm]\ne: [0,0, 1]")
    assert parsed == {"a": [1, 2, 3], "b": [[0, 1], [1, 0]], "c": [1, 2, 3, 4], "d": [0, "5 mm"], "e": [0, 0, 1]}


def test_full_width_punctuation_is_syntax_except_in_a_name():
    parsed = parse_job_text("name：試料：A，B\nparams：\n  size：［1 mm，2 mm］  # 幅\n  below：｛eps：2｝")
    assert parsed == {"name": "試料：A，B", "params": {"size": ["1 mm", "2 mm"], "below": {"eps": 2}}}


NOTES = "\u3000はじめに：\u3000結果，\xa05\xa0mm\n次の行 a,\u3000b"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("job.json", json.dumps({"name": "a\xa0b", "notes": NOTES, "kind": "x"}, ensure_ascii=False)),
        ("job.yaml", json.dumps({"name": "a\xa0b", "notes": NOTES, "kind": "x"}, ensure_ascii=False)),
        ("job.yaml", "name: a\xa0b\nnotes: |-\n  " + NOTES.replace("\n", "\n  ") + "\nkind:\u3000x\n"),
        ("job.yaml", yaml.safe_dump({"name": "a\xa0b", "notes": NOTES, "kind": "x"}, allow_unicode=True)),
        ("job.toml", f'name = "a\xa0b"\nnotes = """\n{NOTES}"""\nkind = "x"'),
    ],
)
def test_names_and_notes_keep_their_spaces(name, text):
    assert parse_job_text(text, name) == {"name": "a\xa0b", "notes": NOTES, "kind": "x"}


@pytest.mark.parametrize("text", ["a: [" + "1, " * 600_000 + "]", "a: " + "[" * 600_000], ids=["long", "deep"])
def test_a_text_that_is_too_large_is_refused_before_anything_is_built(text, monkeypatch):
    monkeypatch.delattr("yaml.compose")
    with pytest.raises(FormatError, match="nest"):
        parse_job_text(text)


def test_a_long_text_is_read_by_the_same_rules_as_a_short_one():
    text, padding = "a: &x [010, 1e9, no, 19:00, ~, 電]\nb: {<<: {c: *x}}\n", "#" * 200_000
    assert parse_job_text(text + padding) == parse_job_text(text)
    for slip, message in (("c: [電, 1,5 mm, 2 mm]", "one value or two"), ("a: 1", "twice"), ("c:\n\td: 1", "not tabs")):
        with pytest.raises(FormatError, match=message):
            parse_job_text(f"{text}{slip}\n{padding}")
