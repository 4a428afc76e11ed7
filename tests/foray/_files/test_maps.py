import codecs
import json
import math
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import sampled_from
from PIL import Image

from foray import InputError, Map, load_map, save_map

CLEAN = (
    "image: map.png\nresolution: 0.05\norigin: [-1.5, 2.0, 0.0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
)
GREY = np.uint8([[0, 205, 254], [254, 254, 0]])
CELLS = [[0, 0, 100], [100, -1, 0]]


@pytest.fixture
def written(tmp_path):
    def write(text=CLEAN, image=None):
        (image or Image.fromarray(GREY)).save(tmp_path / "map.png")
        (tmp_path / "map.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "map.yaml"

    return write


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(": ", ":\t"),
        ("# Büro, 3. Etage\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("0.05", "5e-2").replace("0.0]", ".0]").replace("2.0", "+2").replace("negate: 0", "negate: False"),
        CLEAN.replace("0.05", "'0.05'") + "mode: Trinary\nheight: 1.0\n",
    ],
)
def test_every_spelling_gives_the_same_map(written, text):
    known = load_map(written(text))
    assert (known.cells.tolist(), known.resolution, known.origin) == (CELLS, 0.05, (-1.5, 2, 0))


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "LA", "I;16"])
def test_every_kind_of_image_gives_the_same_map(written, mode):
    image = Image.fromarray(GREY.astype(np.uint16) * 257) if mode == "I;16" else Image.fromarray(GREY).convert(mode)
    assert load_map(written(image=image)).cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("old", "new", "cells"),
    [
        ("negate: 0", "negate: 1", [[100, 100, 0], [0, 100, 100]]),
        ("0.196", "0.0\nmode: scale", [[1, 1, 100], [100, 30, 1]]),
        ("negate: 0", "negate: 1\nmode: raw", [[-1, -1, 0], [0, -1, -1]]),
    ],
)
def test_negate_and_the_modes(written, old, new, cells):
    assert load_map(written(CLEAN.replace(old, new))).cells.tolist() == cells


def test_a_pixel_that_is_not_opaque_is_unknown(written):
    image = Image.fromarray(np.dstack([GREY, np.uint8([[254, 255, 255], [255, 0, 255]])]))
    assert load_map(written(image=image)).cells.tolist() == [[0, -1, 100], [-1, -1, 0]]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("map.png", "/home/someone/maps/map.png", "using"),
        ("map.png", r"C:\maps\map.png", "using"),
        ("0.0]", "-nan]", "NaN"),
        ("0.196", "0.25", "grey 205"),
    ],
)
def test_what_is_doubtful_loads_with_a_warning(written, caplog, old, new, warning):
    assert load_map(written(CLEAN.replace(old, new))).origin == (-1.5, 2, 0)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("resolution: 0.05\n", "", "`resolution`"),
        ("0.05", "0", "resolution"),
        ("0.05", "0,05", "with a point"),
        ("0.05", ".inf", "resolution"),
        ("2.0, 0.0", "2.0", "origin"),
        ("-1.5", "nan", "origin"),
        ("0.196", "0.7", "free_thresh"),
        ("negate: 0", "negate: perhaps", "negate"),
        ("negate: 0", "negate: 0\nnegate: 1", "twice"),
        ("negate: 0", "negate: 0\nmode: fancy", "mode"),
        ("map.png", "other.png", "other.png"),
        ("map.png", "map.yaml", "not an image"),
        ("map.png", "''", "image"),
        ("0.0]", "0.0", "line 4"),
        (CLEAN, "- a list", "key: value"),
        (CLEAN, "[" * 5000, "YAML"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_impossible_is_refused_by_name(written, old, new, named):
    with pytest.raises(InputError, match=named):
        load_map(written(CLEAN.replace(old, new)))


def test_broken_and_absurd_images_are_refused(written):
    path = written(image=Image.fromarray(np.random.default_rng(0).integers(255, size=(90, 90), dtype=np.uint8)))
    png = path.with_suffix(".png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 12_000, 12_000) + png[24:29]
    for data, named in [
        (png[:3000], "cut short"),
        (b"P5 50 50 255 abc", "cut short"),
        (b"P5 900000 900000 255 abc", "pixels"),
        (png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:], "pixels"),
    ]:
        path.with_suffix(".png").write_bytes(data)
        with pytest.raises(InputError, match=named):
            load_map(path)
    with pytest.raises(InputError, match=r"map\.png"):
        load_map(path.with_suffix(".png"))


@given(arrays(np.int8, (3, 4), elements=sampled_from([-1, 0, 100]) | sampled_from([-1, 0, 1, 50, 99, 100])))
def test_saving_and_loading_keeps_every_cell(tmp_path_factory, cells):
    path = tmp_path_factory.mktemp("maps") / "hall: é.yaml"
    save_map(Map(cells, 0.1, (1e-7, -2, math.pi)), path)
    loaded = load_map(path)
    assert (loaded.cells.tolist(), loaded.resolution, loaded.origin) == (cells.tolist(), 0.1, (1e-7, -2, math.pi))


def test_map_info(foray, written):
    status, out, _ = foray("map", "info", written(), "--json")
    size = {"width": 3, "height": 2, "resolution": 0.05, "origin": [-1.5, 2, 0]}
    assert (status, json.loads(out)) == (0, size | {"free": 3, "occupied": 2, "unknown": 1, "graded": 0})
    assert "3 × 2 cells" in foray("map", "info", written())[1]


def drawn(known):
    return ["".join({0: ".", 100: "#"}[cell] for cell in row) for row in known.cells.tolist()]


def test_the_maps_of_the_ros_projects(shared, tmp_path):
    folder = shared / "map_files"
    for image in folder.glob("*/testmap.[bp]*"):
        (tmp_path / "m.yaml").write_text(CLEAN.replace("map.png", str(image)))
        assert drawn(load_map(tmp_path / "m.yaml"))[:4] == ["." * 10, "####..###.", "####..###.", "#" + "." * 9]
    assert drawn(load_map(folder / "ros1/testmap2.yaml"))[:3] == ["#" * 12, "#..........#", "#.########.#"]
    for mode, counts in (("trinary", (90, 26, 140)), ("scale", (90, 26, 0))):
        text = CLEAN.replace("map.png", str(folder / "ros1/spectrum.png")).replace("0.196", f"0.1\nmode: {mode}")
        (tmp_path / "m.yaml").write_text(text)
        assert tuple((load_map(tmp_path / "m.yaml").cells == value).sum() for value in (100, 0, -1)) == counts
    with pytest.raises(InputError, match="does not exist"):
        load_map(folder / "nav2/invalid_image.yaml")


def test_the_maps_of_users_load_and_survive_saving(shared, tmp_path):
    paths = sorted((shared / "map_files/users").glob("*/*.yaml"))
    assert len(paths) == 10
    for path in paths:
        known = load_map(path)
        assert (known.cells == 0).any(), path
        save_map(known, tmp_path / "copy.yaml")
        assert np.array_equal(load_map(tmp_path / "copy.yaml").cells, known.cells), path
