import pytest
from support.saving import SAVERS

from ppas_ros.formats.movingai import read_instance
from ppas_ros.model.errors import InputError
from ppas_ros.model.limits import MAX_ROBOTS

MAP = "type octile\nheight 2\nwidth 3\nmap\n.GS\n@.T\n"
SCENARIO = "version 1\n0\ttee.map\t3\t2\t0\t0\t2\t0\t2.0\n0\ttee.map\t3\t2\t1\t1\t0\t0\t1.5\n"


@pytest.fixture
def load(tmp_path):
    def load(map_text=MAP, scenario=SCENARIO, agents=None, warn=pytest.fail, name="tee.map", save=str.encode):
        (tmp_path / name).write_bytes(save(map_text))
        (tmp_path / "tee.scen").write_bytes(save(scenario))
        return read_instance(tmp_path / name, tmp_path / "tee.scen", agents, warn)

    return load


def is_clean(instance):
    return (
        list(instance.graph.edges) == [((0, 0), (1, 0)), ((1, 0), (2, 0)), ((1, 0), (1, 1))]
        and (instance.starts, instance.goals) == ([(0, 0), (1, 1)], [(2, 0), (0, 0)])
        and instance.grid.cells.tolist() == [[100, 0, 100], [0, 0, 0]]
    )


@pytest.mark.parametrize("saver", SAVERS)
def test_every_way_of_saving_gives_the_clean_result(load, saver):
    assert is_clean(load(save=SAVERS[saver]))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("type octile\n", ""),
        ("height 2\nwidth 3\nmap", "WIDTH\t3\n  Height  2.0\nMap"),
        ("GS\n@.T", "gs\nO.w"),
        ("version 1\n", ""),
        ("version 1", "Version 1.0"),
        ("\t", "  "),
        ("\t3\t2\t", "\t0\t0\t"),
        ("\t1\t1\t", "\t1.0\t1e0\t"),
        ("1.5", "1,5"),
        ("tee.map", "..\\my maps\\TEE.map"),
        ("tee.map", '"maps/tee"'),
    ],
)
def test_other_spellings_give_the_clean_result(load, old, new):
    assert is_clean(load(MAP.replace(old, new), SCENARIO.replace(old, new)))


def test_the_first_robots_can_be_chosen(load):
    assert load(agents=1).starts == [(0, 0)]
    with pytest.raises(InputError, match="3 robots were asked for, but the scenario has 2"):
        load(agents=3)


def test_a_shared_goal_is_left_for_the_planner_to_judge(load):
    assert load(scenario=SCENARIO.replace("0\t0\t1.5", "2\t0\t1.5")).goals == [(2, 0), (2, 0)]


def test_a_renamed_map_is_taken_unless_the_named_one_is_at_hand_and_differs(load, tmp_path):
    warnings = []
    assert is_clean(load(name="Halle Süd.map", warn=warnings.append))
    assert "the scenario is for 'tee.map', not 'Halle Süd.map'" in warnings[0]
    (tmp_path / "tee.map").write_text(MAP)
    assert is_clean(load(name="copy.map"))
    with pytest.raises(InputError, match=r"line 2: the scenario is for 'tee.map', not 'open.map'"):
        load(MAP.replace("@", "."), name="open.map")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("height", "hieght", "map, line 2: 'hieght' is not a keyword .*did you mean 'height'"),
        ("height 2\n", "", "map: the header needs a height"),
        ("height 2", "height 2\nheight 2", "map, line 3: height is repeated"),
        ("width 3", "width three", "map, line 3: width must be a whole number"),
        ("width 3", "width 99999999", "map: .*the limit is 4,200,000"),
        ("map\n", "", "map, line 4: the line 'map' must come before the rows"),
        ("@.T", "@.", "map, line 6: the row has 2 cells, but the width is 3"),
        ("@.T", "@?T", r"map, line 6: '\?' at x = 1 is neither free"),
        ("@.T", "#.T", "map, line 6: '#' at x = 0 is neither free"),
        ("@.T\n", "", "map: the map has 1 rows, but the height is 2"),
        ("@.T\n", "@.T\n...\n", "map, line 7: there are more rows"),
        (MAP, SCENARIO, "map, line 1: this is a scenario"),
        (SCENARIO, "version 1\n", "scen: the scenario has no robots"),
        ("\t3\t2\t", "\t2\t3\t", "scen, line 2: the scenario is for 'tee.map', of 2 x 3 cells, but .* 3 x 2"),
        ("\t1\t1\t", "\t0\t1\t", r"scen, line 3: the start \(0, 1\) is on an obstacle"),
        ("\t2\t0\t2.0", "\t3\t0\t2.0", r"scen, line 2: the goal \(3, 0\) is outside"),
        ("\t1\t1\t", "\t-1\t1\t", "scen, line 3: start x must be a whole number of 0 or more"),
        ("\t1\t1\t", "\t1\t0.5\t", "scen, line 3: start y must be a whole number"),
        ("\t1\t1\t", "\t0\t0\t", r"scen, line 3: the start \(0, 0\) is also that of line 2"),
        ("\t1.5", "", "scen, line 3: expected 9 fields"),
        ("\t1.5", "\t1\t1", "scen, line 3: expected 9 fields"),
        ("2.0\n0\ttee", "2.0\n0\tother", "scen, line 3: this robot is on 'other.map'"),
        (SCENARIO, "0 tee.map 3 2 0 0 0 0 0\n" * (MAX_ROBOTS + 1), "scen: more robots than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_file_and_line(load, old, new, message):
    with pytest.raises(InputError, match=rf"tee\.{message}"):
        load(MAP.replace(old, new), SCENARIO.replace(old, new))
