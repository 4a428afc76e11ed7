"""Files that are taken for logs, and are not read."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

LOG = b"FLASER 3 1 1 1 0 0 0 0 0 0 1 host 1\n" * 50


def archived(kind):
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.log", LOG)
    else:
        with tarfile.open(fileobj=file, mode="w:gz") as archive:
            archive.addfile(tarfile.TarInfo("logs"))
    return file.getvalue()


FILES = {
    "xz": lzma.compress(LOG),
    "zip archive": archived("zip"),
    "tar archive": archived("tar"),
    "bag inside gzip or bzip2": bz2.compress(b"#ROSBAG V2.0\n"),
    "MRPT rawlog": gzip.compress(b"\x97CObservation2DRangeScan\x07"),
    "Cartographer": (0x7B1D1F7B5BF501DB).to_bytes(8, "little"),
    "Player log": b"## Player version 2.0.4\n",
    "pose graph": b"VERTEX_SE2 0 0 0 0\n",
    "CSV": b"t,x,y\n0,1,2\n",
    "HTML": b"<!doctype html><title>Not found</title>",
    "ROS map": b"resolution: 0.05\nimage: map.pgm\n",
    "other scanners' lines": b"# CARMEN Logfile\nRAWLASER1 0 -1.57 3.14\n",
    "holds no scan": b"# CARMEN Logfile, with a, b, c\nODOM 0 0 0\n",
}


@pytest.mark.parametrize("name", FILES)
def test_u7_a_format_that_is_not_read_is_named(foray, tmp_path, name):
    (tmp_path / "data").write_bytes(FILES[name])
    status, _, err = foray("replay", "data")
    assert (status, name in err) == (2, True), err


def test_u7_a_run_that_was_not_recorded_is_named(foray):
    assert foray("explore", "--max-time", 0.1, "--workers", 0, "--out", "o")[0] == 0
    assert "explore with --record" in foray("replay", "o")[2]
