"""Builds the Cython extensions. Set FORAY_CHECKED=1 for a build that checks every array index."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

LOOPS = Path("planner/kernel/loops")
CHECKED = os.environ.get("FORAY_CHECKED") == "1"
# No fused multiply-adds, so that every processor rounds alike.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-ffp-contract=off"]
LOOP_FLAGS = ["-fno-wrapv"]  # Python's own flags have `int` wrap round, which costs the kernel's indexing extra steps
# Only these modules hold vector instructions, and they are imported only where the processor has them.
AVX2 = ["-mavx2", "-mbmi", "-mpopcnt"]
X86_ONLY = {"avx2": AVX2, "avx2_word": AVX2, "avx512": [*AVX2, "-mavx512f", "-mavx512vpopcntdq"]}

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(LOOPS)],
        depends=[str(LOOPS / "lanes.h")] * (source.parent == LOOPS),
        define_macros=[("ONE_WORD", None)] if source.stem.endswith("word") else [],
        extra_compile_args=FLAGS + LOOP_FLAGS * (source.parent == LOOPS) + X86_ONLY.get(source.stem, []),
    )
    for package in ("planner", "foray")
    for source in sorted(Path(package).rglob("*.pyx"))
    if source.stem not in X86_ONLY or platform.machine().lower() in ("x86_64", "amd64")
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count(), "force": CHECKED}},
)
