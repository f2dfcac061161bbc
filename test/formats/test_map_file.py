import unicodedata

import pytest
from support.saving import SAVERS

from ppas_ros.formats.map_file import read_map
from ppas_ros.model.errors import InputError

CLEAN = """\
image: floor.pgm
resolution: 0.05
origin: [-1.5, 2.0, 0.25]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
IMAGE = b"P5 3 2 255\n" + bytes([0, 205, 254, 40, 128, 255])
CELLS = [[100, -1, 0], [100, -1, 0]]


@pytest.fixture
def load(tmp_path):
    (tmp_path / "floor.pgm").write_bytes(IMAGE)

    def load(content, warn=pytest.fail):
        (tmp_path / "map.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_map(tmp_path / "map.yaml", warn)

    return load


def is_clean(grid):
    return (grid.cells.tolist(), grid.resolution, grid.origin) == (CELLS, 0.05, (-1.5, 2.0, 0.25))


@pytest.mark.parametrize("saver", SAVERS)
def test_every_way_of_saving_gives_the_clean_result(load, saver):
    assert is_clean(load(SAVERS[saver](CLEAN)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("image", "%YAML:1.0\n---\nimage"),
        ("image", "%YAML:1.0\nimage"),
        ("image", "%YAML 1.2\n%TAG ! tag:example.com,2020:\n--- !map\nimage"),
        ("0.196\n", "0.196\n...\n"),
        ("0.196\n", "0.196\n---\n"),
        ("0.05", "5e-2"),
        ("0.05", "5.0000000000000003E-02"),
        ("0.05", "+.05"),
        ("0.05", "'0.05'"),
        ("0.05", "!!float 0.05"),
        (": 0.05", ":\t0.05\t# metres"),
        ("2.0", "2"),
        ("2.0", "2."),
        ("-1.5", "\N{MINUS SIGN}1.5"),
        ("[-1.5, 2.0, 0.25]", "\n- -1.5\n- 2\n- 0.25"),
        ("[-1.5, 2.0, 0.25]", "!!python/tuple [-1.5, 2.0, 0.25]"),
        ("[-1.5, 2.0, 0.25]", "!!opencv-matrix\n   rows: 1\n   cols: 3\n   dt: d\n   data: [-1.5, 2., .25]"),
        ("negate: 0", "Negate: FALSE"),
        ("negate: 0", "negate: 0.0"),
        ("negate: 0", "negate: no\nMODE: Trinary"),
        ("negate: 0", "negate: 0\nmode:"),
        ("negate: 0", "negate: 0\nframe_id: map\norigin_gps: [1, 2]\nmodel: x\nsaved: 2024-13-45\nwidth: 3"),
        ("floor.pgm", '"./floor.pgm"'),
        ("floor.pgm", ".\\floor.pgm"),
    ],
)
def test_other_spellings_give_the_clean_result(load, old, new):
    assert is_clean(load(CLEAN.replace(old, new)))


@pytest.mark.parametrize(
    ("settings", "cells"),
    [
        ("negate: 1", [[0, -1, 100], [0, 100, 100]]),
        ("negate: true", [[0, -1, 100], [0, 100, 100]]),
        ("negate: 0\nmode: scale", [[100, 67, 0], [100, 0, 0]]),
        ("negate: 1\nmode: scale", [[0, 67, 100], [0, 100, 100]]),
        ("negate: 1\nmode: raw", [[40, -1, -1], [0, -1, -1]]),
    ],
)
def test_modes_and_negate_with_the_top_row_last(load, settings, cells):
    assert load(CLEAN.replace("negate: 0", settings)).cells.tolist() == cells


def test_a_level_on_a_threshold_is_decided(load, tmp_path):
    (tmp_path / "floor.pgm").write_bytes(b"P5 4 1 255\n" + bytes([51, 52, 152, 153]))
    text = CLEAN.replace("negate: 0", "negate: 1").replace("0.196", "0.2").replace("0.65", "0.6")
    assert load(text).cells.tolist() == [[0, -1, -1, 100]]


def test_unknown_grey_that_becomes_free_is_warned_of_only_if_there_is_some(load, tmp_path):
    warnings = []
    assert load(CLEAN.replace("0.196", "0.25"), warnings.append).cells[1, 1] == 0
    assert "free_thresh 0.25 turns 1 cells of unknown grey" in warnings[0]
    (tmp_path / "floor.pgm").write_bytes(IMAGE.replace(b"\xcd", b"\0"))
    load(CLEAN.replace("0.196", "0.25"), warnings.append)
    assert len(warnings) == 1


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_spaces_accents_and_backslashes_in_the_image_path(load, tmp_path, form, encoding):
    folder = tmp_path / unicodedata.normalize(form, "Halle Süd")
    folder.mkdir()
    (tmp_path / "floor.pgm").rename(folder / "new 1.pgm")
    assert is_clean(load(CLEAN.replace("floor.pgm", "Halle Süd\\new 1.pgm").encode(encoding)))


def test_absolute_paths_and_the_home_folder(load, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert is_clean(load(CLEAN.replace("floor.pgm", f"{tmp_path}/floor.pgm")))
    assert is_clean(load(CLEAN.replace("floor.pgm", "~/floor.pgm")))
    assert is_clean(read_map("~/map.yaml"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25]", "nan]", r"line 3: origin\[2\]: expected a finite number, found 'nan'"),
        ("-1.5", ".NaN", r"line 3: origin\[0\]: expected a finite number"),
        ("-1.5", "1e999", r"line 3: origin\[0\]: expected a finite number"),
        (", 0.25]", "]", "line 3: origin: expected .*yaw.*, found a list of 2"),
        ("0.05", "0", "line 2: resolution: expected a number from 0.001 to 10"),
        ("0.05", "50", "line 2: resolution: expected a number from 0.001 to 10"),
        ("2.0", "1e18", r"line 3: origin\[1\]: expected a number from"),
        ("0.05", "0,05", "line 2: resolution: .*decimal point"),
        ("0.05", "1" * 200_000 + "x", r"line 2: resolution: expected a finite number, found '1{57}\.\.\.'$"),
        ("0.05", "", "line 2: resolution: expected a number, found nothing"),
        ("0.65", "65", "line 5: occupied_thresh: expected a number from 0 to 1"),
        ("0.196", "0.9", "line 6: free_thresh: 0.9 must not be above occupied_thresh"),
        ("negate: 0", "negate: maybe", "line 4: negate: expected 0, 1, true or false"),
        ("negate: 0\n", "", "the key 'negate' is missing"),
        ("resolution", "resoluton", "line 2: resoluton: unknown key; did you mean 'resolution'"),
        ("free_thresh", "free_threshold", "line 6: free_threshold: .*did you mean 'free_thresh'"),
        ("negate: 0", "negate: 0\nnegaet: 1", "line 5: negaet: .*did you mean 'negate'"),
        ("negate: 0", "negate: 0\nmdoe: raw", "line 5: mdoe: .*did you mean 'mode'"),
        ("negate: 0", "negate: 0\nmode: trinery", "line 5: mode: .*did you mean 'trinary'"),
        ("negate: 0", "negate: 0\nnegate: 1", "line 5: the key 'negate' is repeated; it is also on line 4"),
        ("negate: 0", "negate: 0\nNEGATE: 1", "line 5: NEGATE: the key is repeated"),
        ("floor.pgm", "cellar.pgm", "line 1: image: there is no file .*cellar.pgm$"),
        ("floor.pgm", "C:\\maps\\Floor.PGM", "line 1: image: .*did you mean 'floor.pgm', beside"),
        ("floor.pgm", '"maps\\new.pgm"', "line 1: image: .*single quotes"),
        ("floor.pgm", '"C:\\maps.pgm"', "line 1: not valid YAML.*single quotes"),
        ("floor.pgm", "x" * 5000, "line 1: image: there is no file"),
        ("floor.pgm", "map.yaml", "line 1: image: cannot use .*not a PGM, PNG"),
        ("0.25]", "0.25", "line 4: not valid YAML.*begins on line 3"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_file_line_and_key(load, old, new, message):
    with pytest.raises(InputError, match=rf"map\.yaml[,:] {message}"):
        load(CLEAN.replace(old, new))


def test_the_image_given_in_place_of_the_yaml_file(load):
    with pytest.raises(InputError, match="not a text file"):
        load(IMAGE)
