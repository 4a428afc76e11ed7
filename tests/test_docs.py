"""The manual's examples run, its links lead somewhere, and its settings are the code's."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from commands import address_of, started
from floors import two_rooms
from settings_page import settings_page

from foray import _cli, save_map
from foray._files.zone_files import load_zones

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("foray ")]


@each_page
def test_links_lead_somewhere_and_commands_parse(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (path or page.name)
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for words in commands(page):
        assert callable(_cli.app.parse_args(words, exit_on_error=False)[0])


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("page", ["python.md", "operating.md", "settings.md", "slam.md", "teams.md"])
def test_the_examples_run(foray, page):
    exec("\n".join(blocks(page, "python")), {})
    for words in commands(page):
        assert foray(*words, *["--workers", 0] * (words[0] == "explore"))[0] == 0


@pytest.mark.parametrize("page", [PAGES[0], "strategies.md"], ids=["README.md", "strategies.md"])
def test_the_example_of_a_strategy_maps_the_maze(page):
    exec("\n".join(blocks(page, "python")), names := {})
    assert (names["run"].outcome, names["run"].collisions) == ("complete", 0)


def test_the_script_compares_the_strategies_of_its_page(tmp_path):
    script = ROOT / "examples/compare.py"
    bodies = re.findall(r"^    .*", "".join(blocks("strategies.md", "python")), re.MULTILINE)
    assert bodies and [line for line in bodies if line not in script.read_text()] == []
    save_map(two_rooms(), tmp_path / "w.yaml")
    flags = "--worlds", tmp_path / "w.yaml", "--starts", "2", "--workers", "0", "--out", tmp_path / "b"
    output = subprocess.check_output([sys.executable, script, *flags], text=True)
    assert re.search(r"compare:informed .* [\d.]+ \([\d.]+–[\d.]+\) +\|\n", output.partition("As a share")[2])


def test_the_example_of_zones_loads(tmp_path):
    (tmp_path / "z.yaml").write_text(*blocks("operating.md", "yaml"))
    assert load_zones(tmp_path / "z.yaml").objection_to((5.5, 5)) == "inside a keep-out zone"


def test_the_example_of_a_driver_explores(foray, tmp_path):
    (tmp_path / "my_robot.py").write_text(*blocks("robot.md", "python"))
    arguments = "--driver", "my_robot:Robot", "--option", "room=6", "--bind", "tcp://127.0.0.1:0"
    with started(*arguments, module="robot_bridge", cwd=tmp_path) as robot:
        status, out, _ = foray("explore", "--robot", address_of(robot), "--workers", 0)
    assert (status, out.split(":")[0]) == (0, "complete")
    assert re.search(r"\b11[2-6] m²", out)


def test_the_reference_of_settings_is_the_codes():
    assert (ROOT / "docs/settings.md").read_text() == settings_page()
