"""Every command that reads a map or a mask warns of a yaw, and can read both as Nav2 does."""

import pytest

from ppas_ros.cli import main
from ppas_ros.formats.map_file import read_map

COMMANDS = {
    "roadmap": ["--robot-radius", "0.2", "--keepout", "mask.yaml", "--out", "out"],
    "simulate": ["--robots", "1", "--count", "1", "--keepout", "mask.yaml"],
    "world": ["--robots", "1", "--out", "out"],
}


def write_site(folder, yaw):
    (folder / "map.pgm").write_bytes(b"P5 40 30 255\n" + bytes([254]) * 1200)
    (folder / "mask.pgm").write_bytes(b"P5 40 30 255\n" + bytes([0] * 10 + [254] * 30) * 30)
    for name in ("map", "mask"):
        (folder / f"{name}.yaml").write_text(
            f"image: {name}.pgm\nresolution: 0.1\norigin: [1, 2, {yaw}]\nnegate: 0\n"
            "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
        )


@pytest.mark.parametrize("command", COMMANDS)
def test_a_yaw_gives_a_warning_until_the_user_chooses(tmp_path, monkeypatch, capsys, command):
    def run(yaw, *options):
        write_site(tmp_path, yaw)
        assert main([command, "map.yaml", *COMMANDS[command], *options]) == 0
        printed = capsys.readouterr()
        result = printed.out if command == "simulate" else (tmp_path / "out").read_text()
        return result, [line.split()[2] for line in printed.err.splitlines() if "Nav2 ignores" in line]

    monkeypatch.chdir(tmp_path)
    turned, warned_of = run(0.5)
    assert warned_of == (["map.yaml:"] if command == "world" else ["map.yaml:", "mask.yaml:"])
    applied, ignored = run(0.5, "--map-yaw", "apply"), run(0.5, "--map-yaw", "ignore")
    assert applied[1] == ignored[1] == []
    if command != "simulate":  # Its report has real seconds in it.
        assert applied[0] == turned != ignored[0] == run(0)[0]


@pytest.mark.parametrize("yaw", ["-0.000", "0.001", "6.2832"])
def test_a_yaw_that_moves_no_cell_gives_no_warning(tmp_path, yaw):
    write_site(tmp_path, yaw)
    assert read_map(tmp_path / "map.yaml", pytest.fail, "warn").origin.yaw == float(yaw)
