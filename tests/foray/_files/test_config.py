import dataclasses

import pytest

from foray import InputError
from foray._files.config import as_yaml, load_settings, presets


def test_the_presets_are_as_documented():
    default, paper = load_settings(), load_settings("paper")
    assert dataclasses.astuple(default.robot) == (0.15, 0.04, 1, 1, 1, 2, 0.3)
    assert (default.laser.beams, default.laser.fov_deg, default.laser.reach, default.resolution) == (360, 360, 4, 0.05)
    assert (paper.robot.max_turn_rate, paper.laser.beams, paper.laser.fov_deg, paper.horizon) == (0.5, 180, 180, 7)
    assert (paper.smc.particles, paper.smc.iterations, paper.unknown_occupancy, paper.laser.false_hit) == (
        20,
        4,
        0.5,
        0.05,
    )
    assert paper.fallback.min_area / paper.predicted_cell**2 == pytest.approx(50)


@pytest.mark.parametrize("preset", presets())
def test_a_saved_config_gives_the_same_settings(tmp_path, preset):
    settings = load_settings(preset, ["smc.seconds=1e-2", "laser.noise=0.00001"])
    (tmp_path / "saved.yaml").write_text(as_yaml(settings))
    assert load_settings(str(tmp_path / "saved.yaml")) == settings


def test_a_file_changes_the_defaults_and_set_changes_the_file(tmp_path):
    (tmp_path / "mine.yaml").write_text("horizon: 3\nlaser.range: 7\nsmc:\nrobot:\n  radius: .2\n", encoding="utf-16")
    settings = load_settings(str(tmp_path / "mine.yaml"), ["horizon=5", "prediction.seal_walls=No"])
    assert (settings.horizon, settings.laser.range, settings.robot.radius) == (5, 7, 0.2)
    assert (settings.prediction.seal_walls, settings.smc) == (False, load_settings().smc)


@pytest.mark.parametrize(
    ("override", "named"),
    [
        ("horizn=3", "did you mean horizon"),
        ("radius=1", "robot.radius"),
        ("smc=1", "smc.particles"),
        ("auto.drive=false", "no longer a setting"),
        ("horizon", "KEY=VALUE"),
        ("horizon=0", "between 1 and 100"),
        ("horizon=2.5", "whole"),
        ("horizon=", "number"),
        ("robot.radius=nan", "robot.radius"),
        ("smc.particles=1e9", "100,000"),
        ("epoch=0.33", "multiple"),
        ("laser.range=200", "laser.range is 200 m.*1,000 cells.*resolution of 0.05 m is 50 m"),
        ("robot.radius=5", "robot.radius of 5 m.*at least 5.34"),
        ("robot.margin=2 laser.range=2", "robot.margin of 2 m"),
        ("laser.min_range=4", "laser.min_range"),
    ],
)
def test_u7_impossible_settings_are_named(override, named):
    with pytest.raises(InputError, match=named):
        load_settings("default", override.split())


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("format: 2", "format 2"),
        ("robot: {size: 1}", r"mine.yaml.*robot.size"),
        ("horizon: 3\nepoch: 1\n\nhorizon: 4", "line 4: .*`horizon` is given twice, first on line 1"),
        ("epoch: 1\nrobot:\n  radius: 1\n  margin: 1\n  radius: 2", "line 5: .*`radius` is given twice"),
        ("epoch: 1\nrobot:\n  margin: 0.1\n  radius: wide", "line 4: robot.radius must be a finite number"),
        ("epoch: 1\nhorizn: 3", "line 2: there is no setting"),
    ],
)
def test_u7_impossible_files_are_named(tmp_path, text, named):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=named):
        load_settings(str(tmp_path / "mine.yaml"))


def test_u7_a_key_given_with_a_dot_and_in_its_section_is_warned_of(tmp_path, caplog):
    (tmp_path / "mine.yaml").write_text("laser.range: 7\nlaser:\n  range: 5\n")
    assert load_settings(tmp_path / "mine.yaml").laser.range == 5
    assert "line 3: `laser.range` is given again" in caplog.text


def test_u7_the_manual_states_the_longest_range():
    assert load_settings("default", ["laser.range=50"]).laser.range == 50
    assert "50 m at the default resolution" in presets()["default"].read_text()
