import pytest
from sqlalchemy import update

from denpa.studies.conditions import Condition
from denpa_store.archive import search
from denpa_store.archive.search import Filter, find_jobs, find_studies
from denpa_store.backends.tables import Job, Run
from tests.support.lab import toy


@pytest.fixture
def archive(lab):
    lab.submit(toy("100% copper", ["metal", "old"], width="1 mm"))
    lab.submit(toy("Glass ridge", ["old"], width="2 mm"), "second")
    lab.submit(toy("broken", behavior="fail"))
    lab.submit(toy("widths", ['a "b"']) | {"vary": {"width": ["3 mm", "4 mm"]}})
    lab.work()
    return lab


def names(lab, where=(), **wanted):
    with lab.store.read() as session:
        found = find_jobs(session, Filter(where=[Condition.parse(text) for text in where], **wanted), 10)
    return [job.name or job.point for job in found]


def test_each_filter_finds_its_jobs(archive):
    assert names(archive) == ["broken", "Glass ridge", "100% copper"]
    assert names(archive, owner="second") == names(archive, text="RIDGE gla") == ["Glass ridge"]
    assert names(archive, state="failed") == ["broken"]
    assert names(archive, tags=["old", "metal"]) == names(archive, text="%") == ["100% copper"]
    assert names(archive, kind="grating") == names(archive, text="' OR 1=1 --") == names(archive, until=0.0) == []
    assert names(archive, since=archive.users["first"].created_at) == names(archive)
    assert names(archive, tags=['a "b"'], points=True) == [1, 0]
    with archive.store.read() as session:
        assert [study.name for study in find_studies(session, "sweep", Filter(tags=['a "b"']), 10)] == ["widths"]
        assert find_studies(session, "sweep", Filter(tags=["a"]), 10) == []


def test_shortcuts_through_a_large_archive_change_no_page(lab, monkeypatch):
    monkeypatch.setattr(search, "_ORDER_SLACK", 2)
    monkeypatch.setattr(search, "_FIRST_STRETCH", 4)
    for width in range(1, 21):
        lab.submit(toy(str(width), width=width))
    lab.work()
    with lab.store.write() as session:
        session.execute(update(Job).values(created_at=Job.number * 1000))
    with lab.store.read() as session:
        for wanted in (
            Filter(since=7000, until=13_000),
            Filter(where=[Condition("area", ">=", 7), Condition("perimeter", "<", 28)]),
        ):
            pages = [find_jobs(session, wanted, 3, *at) for at in ((None,), (10,), (None, True), (9, True), (7,))]
            assert [[job.number for job in page] for page in pages] == [
                [12, 11, 10],
                [9, 8, 7],
                [7, 8, 9],
                [10, 11, 12],
                [],
            ]


@pytest.mark.parametrize("few_matches", [0, 1000])
def test_ranges_of_summary_values_and_inputs(archive, monkeypatch, few_matches):
    monkeypatch.setattr(search, "_FEW_MATCHES", few_matches)
    assert names(archive, ["area > 0.0015"]) == ["Glass ridge"]
    assert names(archive, ["area > 0.0015", "area <= 3e-3"], points=True) == [0, "Glass ridge"]
    assert names(archive, ["params.width < 1.5 mm"]) == names(archive, ["params.width = 1e-3"]) == ["100% copper"]
    assert names(archive, ["params.behavior > 0"]) == names(archive, ["params.no.such.0 > 0"]) == []


def test_pages_neither_skip_nor_repeat_while_jobs_arrive(lab):
    expected = [lab.submit(toy(width=width, tags=["t"])) for width in range(1, 8)][::-1]
    seen, before = [], None
    while True:
        with lab.store.read() as session:
            page = find_jobs(session, Filter(tags=["t"]), 3, before)
        if not page:
            break
        seen, before = seen + [job.id for job in page], page[-1].number
        lab.submit(toy(width=100 + len(seen), tags=["t"]))
    assert seen == expected


def test_words_match_in_any_script_and_case_and_in_tags_and_ids(lab):
    first = lab.submit(toy("ÜBER den ΦΆΣΜΑ [^]*", ["Längs"]))
    lab.submit(toy("uber", ["other"], width=2) | {"notes": "電波"})
    lab.submit(toy("swept", ["Längs"]) | {"vary": {"width": [3]}})
    for words in ("über", "u\u0308ber", "φάσμα", "LÄNG", "ngs", first[:6].upper(), "Α"):
        assert [name[:4] for name in names(lab, text=words)] == ["ÜBER"], words
    assert names(lab, text="電") == ["uber"]
    assert (
        names(lab, text="ü*") == names(lab, text="ü.er") == names(lab, text="[^ü]") == names(lab, text=first[1:9]) == []
    )
    with lab.store.read() as session:
        assert [len(find_studies(session, "sweep", Filter(text=word), 10)) for word in ("läng", "u00")] == [1, 0]


def test_a_condition_holds_of_a_number_or_a_list_of_numbers_and_of_nothing_else(lab):
    lab.submit(toy("found"))
    inputs = {
        "one": 5,
        "many": [1, 5],
        "span": {"start": 5},
        "deep": [[5]],
        "layers": [{"size": 5}],
        "text": "5",
        "on": True,
    }
    with lab.store.write() as session:
        session.execute(update(Run).values(inputs=inputs))
    numbers = ["one", "many", "many.1", "span.start", "deep.0", "layers.0.size"]
    others = ["span", "deep", "layers", "layers.size", "one.0", "text", "on", "absent"]
    assert [path for path in numbers + others if names(lab, [f"params.{path} > 0.5"])] == numbers
