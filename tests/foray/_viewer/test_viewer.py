"""The live view and the report, in a real browser."""

import base64
import http.client
import io
import json
import re
import shutil
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from commands import started
from drives import RING, drive, ring
from floors import room
from PIL import Image, ImageColor
from robots import until
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from foray import load_map, save_map
from foray._files.zone_files import load_zones
from foray._runs.film import read_film
from foray._runs.film_cells import FLOOR, WALL
from foray._runs.picture import TEAM_COLOURS

NAME = "<b>hall & co.yaml"
EXPLORE = "explore", "--world", NAME, "--start", "1,2,0", "--workers", 0
NOTING_LINES = """
window.lines = [];
const pen = CanvasRenderingContext2D.prototype, { beginPath, lineTo } = pen;
pen.beginPath = function () { lines.push([]); beginPath.call(this); };
pen.lineTo = function (x, y) { lines.at(-1).push([x, y]); lineTo.call(this, x, y); };
"""


@pytest.fixture(autouse=True)
def hall(tmp_path):
    save_map(room(40, 5, [lambda x, y: (abs(x - 37) < 0.03) & (y % 0.3 < 0.05), (20, 0, 20.2, 3)]), tmp_path / "w.yaml")
    (tmp_path / "w.yaml").rename(tmp_path / NAME)


@pytest.fixture
def browser(tmp_path):
    """Fails a test whose page logs an error, or asks anything of another origin."""
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path)})
    flags = "headless no-sandbox disable-dev-shm-usage disable-background-networking disable-component-update"
    for flag in (*flags.split(), "window-size=1200,800", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver
        assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []
        events = [json.loads(entry["message"])["message"] for entry in driver.get_log("performance")]
        asked = {
            urlsplit(e["params"]["request"]["url"])[:2] for e in events if e["method"] == "Network.requestWillBeSent"
        }
        assert {place for place in asked if place[0] != "data"} == {urlsplit(driver.current_url)[:2]}


def texts(browser, name):
    return [element.text for element in browser.find_elements("css selector", f'[data-text="{name}"]')]


def picture(browser):
    return browser.execute_script("return document.querySelector('.map canvas').toDataURL()")


def changes_the_picture(browser, action):
    before = picture(browser)
    action()
    until(lambda: picture(browser) != before)


def test_the_live_map_advances_and_obeys(browser, foray, tmp_path):
    def status():
        return json.loads(foray("control", "status", "o", "--json")[1])

    with started(*EXPLORE, "--view", "--speed", 1, "--out", "o", cwd=tmp_path) as run:
        browser.get(run.stdout.readline().split()[-1])
        until(lambda: any(texts(browser, "area")))
        assert texts(browser, "name") == [NAME]
        area = texts(browser, "area")
        changes_the_picture(browser, lambda: until(lambda: texts(browser, "area") != area))
        browser.find_element("css selector", "[data-order=pause]").click()
        until(lambda: texts(browser, "mode") == ["paused"])
        since = status()["seconds"]
        until(lambda: status()["seconds"] > since + 1.5)
        held = status()["pose"]
        until(lambda: status()["seconds"] > since + 2.5)
        assert status()["pose"] == held
        browser.find_element("css selector", "[data-order=resume]").send_keys(Keys.ENTER)
        until(lambda: status()["pose"] != held)
        browser.find_element("css selector", "[data-order=stop]").click()
        until(lambda: texts(browser, "outcome") == ["stopped"])
        assert run.wait(30) == 0


def test_the_server_refuses_strangers(tmp_path):
    with started(*EXPLORE, "--view", "--speed", 1, "--out", "o", cwd=tmp_path) as run:
        address = urlsplit(run.stdout.readline().split()[-1])

        def answer(method, path, **headers):
            connection = http.client.HTTPConnection(address.netloc)
            connection.request(method, path, headers=headers)
            status = connection.getresponse().status
            connection.close()
            return status

        for method, path in (("POST", "/stop"), ("GET", "/film"), ("GET", "/")):
            assert answer(method, path) == answer(method, f"{path}?token=%C3%A9") == 403
            assert answer(method, f"{path}?{address.query}", Origin="http://example.invalid") == 403
            assert answer(method, f"{path}?{address.query}", Host=f"example.invalid:{address.port}") == 403
        assert answer("GET", f"/stop?{address.query}") == 405
        assert answer("GET", f"/film?{address.query}&from=-1") == 400
        time.sleep(0.5)
        assert run.poll() is None
        until(lambda: answer("POST", f"/stop?{address.query}") == 200)
        assert run.wait(30) == 0


def test_the_report_plays_and_is_moved_by_keys(browser, foray, tmp_path):
    assert foray(*EXPLORE, "--out", "o")[0] == 0
    browser.get((tmp_path / "o/report.html").as_uri())
    until(lambda: texts(browser, "outcome") == ["complete"])
    assert (texts(browser, "name"), browser.title) == ([NAME], f"{NAME} – Foray")
    assert "could not be reached" in texts(browser, "leftTitle")[0]
    slider, canvas = browser.find_element("id", "time"), browser.find_element("css selector", ".map canvas")
    whole = picture(browser)
    changes_the_picture(browser, lambda: slider.send_keys(Keys.HOME))
    slider.send_keys(Keys.END)
    until(lambda: picture(browser) == whole)
    for key in ("+", Keys.LEFT, "f", "0"):
        changes_the_picture(browser, lambda key=key: canvas.send_keys(key))
    changes_the_picture(browser, browser.find_element("id", "play").click)
    browser.set_window_size(400, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def pointed_at(browser, right, down):
    """Moves the pointer so far from the map's middle, and returns the coordinates that the page shows."""
    canvas, shown = (browser.find_element("css selector", name) for name in (".map canvas", ".pointer"))
    before = shown.text
    ActionChains(browser, 0).move_to_element_with_offset(canvas, right, down).perform()
    until(lambda: shown.text != before)
    return np.array(re.fullmatch(r"x (\S+), y (\S+)", shown.text).groups(), float)


def test_a_keep_out_that_is_drawn_and_saved_keeps_the_robot_out(browser, foray, tmp_path):
    def trail(folder):
        return np.loadtxt(tmp_path / folder / "trajectory.csv", delimiter=",", skiprows=1)[:, 1:3]

    def press(name):
        browser.find_element("css selector", f"[data-zone={name}]").click()

    def click(*points):
        for point in points:
            pixels = np.rint((point - middle) / metres_a_pixel).astype(int).tolist()
            assert pointed_at(browser, *pixels) == pytest.approx(point, abs=0.1)
            ActionChains(browser, 0).click().perform()

    def gap_to_the_zone(points):
        return np.hypot(*np.maximum(abs(points - (10, 1)) - (2, 2.5), 0).T).min()

    (tmp_path / "old.yaml").write_text("keep_out: [[[30, 4], [31, 4], [31, 5]]]")
    assert foray(*EXPLORE, "--zones", "old.yaml", "--out", "free")[0] == 0
    assert gap_to_the_zone(trail("free")) == 0
    browser.get((tmp_path / "free/report.html").as_uri())
    until(lambda: texts(browser, "outcome") == ["complete"])
    middle = pointed_at(browser, 0, 0)
    metres_a_pixel = (pointed_at(browser, 200, 200) - middle) / 200

    press("keep_out")
    click((8, -1.5), (12, -1.5), (8, 3.5), (12, 3.5), (8, -1.5))
    assert "would cross" in browser.find_element("css selector", ".hint").text
    for _ in range(3):  # a click that could not close the polygon added no corner
        press("undo")
    click((12, -1.5))
    click((12, 3.5), (8, 3.5), (8, -1.5))
    press("boundary")
    click((-1, -1), (33, -1), (33, 6), (-1, 6))
    press("save")
    until((tmp_path / "zones.yaml").exists)

    assert load_zones(tmp_path / "zones.yaml").keep_out[0].tolist() == [[30, 4], [31, 4], [31, 5]]
    status, out, _ = foray(*EXPLORE, "--zones", "zones.yaml", "--out", "fenced")
    assert (status, out.split(":")[0]) == (0, "complete")
    assert gap_to_the_zone(trail("fenced")) > 0.15
    assert 25 < trail("fenced")[:, 0].max() < 33


def test_runs_side_by_side(browser, foray, tmp_path):
    for strategy in ("smc", "frontier"):
        foray(*EXPLORE, "--strategy", strategy, "--max-time", 5, "--out", strategy)
    assert foray("report", "smc", "frontier", "--out", "both.html")[0] == 0
    browser.get((tmp_path / "both.html").as_uri())
    until(lambda: texts(browser, "mode") == ["smc", "frontier"])


def test_the_viewer_shows_loops_and_the_trail_as_they_correct_it(browser, foray, tmp_path):
    log = drive(ring(), RING, "faults.drift=0.05", "laser.fov_deg=180", "laser.beams=180", "laser.range=3")
    (tmp_path / "lap").write_text(log.as_carmen())
    assert foray("replay", "lap", "--slam", "--every", 0, "--out", "o")[0] == 0
    loops = json.loads((tmp_path / "o/report.json").read_text())["loops"]
    final = np.loadtxt(tmp_path / "o/trajectory.csv", delimiter=",", skiprows=1)[:, 1:3]
    as_filmed = np.vstack([line["trail"] for line in read_film(tmp_path / "o") if line.get("trail")])[:, 1:3]
    assert abs((as_filmed - final) - (as_filmed - final).mean(axis=0)).max() > 0.05
    browser.get((tmp_path / "o/report.html").as_uri())
    browser.execute_script(NOTING_LINES)
    for key, count in ((Keys.HOME, 0), (Keys.END, loops)):
        until(lambda: texts(browser, "loops"))
        changes_the_picture(browser, lambda key=key: browser.find_element("id", "time").send_keys(key))
        assert texts(browser, "loops") == [f"loops ({count})"]
    assert loops > 0
    lines = browser.execute_script("return lines")
    *_, drawn = (np.multiply(line, (1, -1)) for line in lines if len(line) == len(final))
    metres = (drawn - drawn.mean(axis=0)) * (final - final.mean(axis=0)).std() / (drawn - drawn.mean(axis=0)).std()
    assert abs(metres + final.mean(axis=0) - final).max() < 0.02
    assert foray("report", "o", "--out", "o.gif")[0] == 0


def test_a_benchmarks_page(browser, foray, tmp_path):
    assert foray("bench", "--worlds", NAME, "--workers", 0, "--out", "b")[0] == 0
    browser.get((tmp_path / "b/report.html").as_uri())
    assert "<b>hall & co" in [cell.text for cell in browser.find_elements("tag name", "td")]
    assert [image.get_property("naturalWidth") > 100 for image in browser.find_elements("tag name", "img")] == [
        True
    ] * 2


def test_the_film_ends_on_the_saved_map_and_makes_an_animation(foray, tmp_path):
    foray(*EXPLORE, "--max-time", 20, "--out", "o")
    saved = load_map(tmp_path / "o/map.yaml")
    cells, (left, bottom) = (
        np.full(np.add(saved.cells.shape, 20), -1),
        np.rint(np.divide(saved.origin[:2], 0.05)).astype(int) - 10,
    )
    for line in read_film(tmp_path / "o"):
        for row, column, length, kind in np.reshape(line.get("cells", []), (-1, 4)).astype(int):
            cells[row - bottom, column - left :][:length] = {FLOOR: 0, WALL: 100}.get(kind, -1)
    assert np.array_equal(cells[10:-10, 10:-10], saved.cells)
    page = (tmp_path / "o/report.html").read_text()
    (tmp_path / "o/report.html").unlink()
    assert foray("report", "o")[0] == foray("report", "o", "--out", "o.gif")[0] == 0
    assert (tmp_path / "o/report.html").read_text() == page
    with Image.open(tmp_path / "o.gif") as animation:
        assert animation.n_frames > 30
    assert foray("report", ".")[0] == foray("report", "o", "--out", "o.pdf")[0] == 2


def test_each_robot_of_a_team_has_its_colour_and_takes_its_own_orders(browser, tmp_path):
    def rows():
        return [row.text.partition(":")[0] for row in browser.find_elements("css selector", ".team span")]

    with started(*EXPLORE, "--robots", 3, "--view", "--speed", 2, "--out", "o", cwd=tmp_path) as run:
        browser.get(run.stdout.readline().split()[-1])
        until(lambda: "smc" in rows())
        Select(browser.find_element("id", "whom")).select_by_visible_text("Robot 2")
        browser.find_element("css selector", "[data-order=pause]").click()
        until(lambda: [row == "paused" for row in rows()] == [False, True, False])
        Select(browser.find_element("id", "whom")).select_by_visible_text("All robots")
        browser.find_element("css selector", "[data-order=stop]").click()
        until(lambda: texts(browser, "outcome") == ["stopped"])
        assert run.wait(30) == 0
    drawn = Image.open(io.BytesIO(base64.b64decode(picture(browser).partition(",")[2]))).convert("RGB")
    assert {ImageColor.getrgb(colour) for colour in TEAM_COLOURS[:3]} <= {ink for _, ink in drawn.getcolors(2**24)}
