"""The names of formats that users may take for logs, and that are not read."""

import re

HEAD = 2**16  # bytes from which a format is told
# Each pattern is matched at the start. The first that fits names the file.
FORMATS = (
    (rb"\xfd7zXZ", "compressed by xz"),
    (rb"\x04\x22\x4d\x18", "compressed by lz4"),
    (rb"PK\x03\x04", "a zip archive"),
    (rb"7z\xbc\xaf", "a 7z archive"),
    (rb"Rar!", "a RAR archive"),
    (rb".{257}ustar", "a tar archive"),
    (rb"\xdb\x01\xf5\x5b\x7b\x1f\x1d\x7b", "a Cartographer state (pbstream)"),
    (rb".{0,8}C(Observation|ActionCollection|SensoryFrame)|.{0,8}mrpt::obs", "an MRPT rawlog"),
    (rb"## Player version", "a Player log"),
    (rb"ULog", "a PX4 ULog"),
    (rb"\xed\xa1\xda\x01", "an LCM log"),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x0a\x0d\x0d\x0a", "a packet capture (pcap)"),
    (rb"\x89HDF", "an HDF5 file"),
    (rb"MATLAB", "a MATLAB file"),
    (rb"\x93NUMPY", "a NumPy array"),
    (rb"\x89PNG|\xff\xd8\xff|P[25]\s", "an image"),
    (rb"# \.PCD|ply\r?\n|LASF", "a point cloud"),
    (rb"%PDF", "a PDF document"),
    (rb"\s*<", "an HTML or XML document"),
    (rb"\s*[\[{]", "a JSON file"),
    (rb"version https://git-lfs", "a Git LFS pointer to a file"),
    (rb"VERTEX(_SE2|_SE3|2)", "a g2o or TORO pose graph"),
    (
        rb"(?!.*\b(FLASER|ROBOTLASER1) ).*\b(RAWLASER|RLASER|LASER\d|ROBOTLASER2)",
        "a CARMEN log of other scanners' lines",
    ),
    (rb"(.*\n)?image:", "a ROS map"),
    (rb"(.*\n)?rosbag2_bagfile_information:", "only a bag's metadata"),
    (rb"[^\n,\0#]*(,[^\n,\0]*){2,}\n", "a CSV file"),
)
BAGS = b"#ROSBAG", b"SQLite format 3", b"\x89MCAP"  # read as they are, but not inside gzip or bzip2


def name_of(head: bytes, *, is_packed: bool) -> str | None:
    """`head` is unpacked, if the file is compressed by gzip or bzip2."""
    if is_packed and head.startswith(BAGS):
        return "a ROS bag inside gzip or bzip2"
    return next((name for pattern, name in FORMATS if re.match(pattern, head, re.DOTALL)), None)
