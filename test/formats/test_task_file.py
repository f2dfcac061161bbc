"""The task file, as people and spreadsheets write it."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.saving import SAVERS

from ppas_ros.formats import task_file
from ppas_ros.formats.task_file import read_tasks
from ppas_ros.model.errors import InputError

PLAIN = "from,to,at,priority,robot\ndock,pick,90.5,,\npick,dock,0,-2,ada\n"
MEANT = [(("pick", "dock"), 0, -2, "ada"), (("dock", "pick"), 90.5, 0, "")]


def read(folder, content):
    (folder / "tasks.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_tasks(folder / "tasks.csv", ["dock", "pick", "Süd, 2"], ["ada"])


def meaning(tasks):
    return [(task.stations, task.earliest_start, task.priority, task.robot) for task in tasks]


@pytest.mark.parametrize("saver", SAVERS)
def test_any_way_of_saving_means_the_same(tmp_path, saver):
    assert meaning(read(tmp_path, SAVERS[saver](PLAIN))) == MEANT


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\nFrom;To;At (s);Priority;Robot\nDOCK;pick;90,5;;\npick;dock;0;-2,0;Ada\n;;;;\n",
        "Orders of Monday\n\nto\tnote\tfrom\tat\trobot\tpriority\n"
        'pick\t"a\nb"\tdock\t0:01:30.5\ndock\t\tpick\t\tada\t-2',
        ',"from", "to", "at",priority,robot,\n1, "dock" , "pick",9.05e1\n# a remark\n2,pick,dock,0,-2,ada,\n',
    ],
)
def test_any_layout_means_the_same(tmp_path, content):
    assert meaning(read(tmp_path, content)) == MEANT


@pytest.mark.parametrize(
    ("word", "seconds"), [("1.234", 1.234), ('"1,234.5"', 1234.5), ("1 234", 1234), ("8:00:00", 28800)]
)
def test_spellings_of_a_time(tmp_path, word, seconds):
    [task] = read(tmp_path, f'from,to,at,dwell\n"Süd, 2",dock,{word},7')
    assert (task.id, task.earliest_start, [stop.dwell for stop in task.stops]) == ("line-2", seconds, [7, 7])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to\ndock,pick\n\ndock,pik", "line 4: to: unknown station 'pik'; did you mean 'pick'?"),
        ("from,to\ndock", "line 2: to: the cell is empty"),
        ("from,to,robot\ndock,pick,bob", "line 2: robot: unknown robot 'bob'"),
        ("from,to,at\ndock,pick,1,5", "line 2: the row has more cells"),
        ("from,to,at,\ndock,pick,1,5", "line 2: the row has more cells"),
        (
            'from,to,at\ndock,pick,"1,234"',
            "line 2: at: expected a number with no mark that may stand for thousands",
        ),
        ("from;to;at\ndock;pick;1.234", "may stand for thousands"),
        ("from,to,at\ndock,pick,08:30", "at: expected seconds, or hours:minutes:seconds, found '08:30'"),
        ("from,to,at\ndock,pick,-1", "at: expected 0 to"),
        ("from,to,priority\ndock,pick,1e999", "priority: expected a whole number"),
        ("from,to,priorty\ndock,pick,1", "line 1: unknown column 'priorty'; did you mean 'priority'?"),
        ("from,to,Start time\ndock,pick,1", "did you mean 'at'?"),
        ("from,to,to\ndock,pick,dock", "the column 'to' is repeated"),
        ('from,to,note\ndock,pick,"open\npick,dock,x\n', "line 2: a quotation mark is never closed"),
        ("from,to\nSüd,dock".encode("cp1252"), "save the file as UTF-8"),
        ("dock,pick", "no line is a header"),
        ("from,to\n", "no task"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, content)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, len(PLAIN)), st.text(',;"\n\t:.-e1 x', max_size=4))
def test_any_damage_gives_tasks_or_a_refusal(tmp_path_factory, place, junk):
    try:
        outcome = read(tmp_path_factory.getbasetemp(), PLAIN[:place] + junk + PLAIN[place:])
    except InputError as error:
        outcome = str(error)
    assert len(outcome) == 2 or "tasks.csv" in outcome


def test_only_orders_count_towards_the_limit_of_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(task_file, "MAX_ROWS", 2)
    full = "from,to\ndock,pick\n\nFrom,To\npick,dock\n# the end\n,\n"
    assert len(read(tmp_path, full)) == 2
    with pytest.raises(InputError, match="line 8: more than the limit of 2 tasks"):
        read(tmp_path, full + "dock,pick\n")
