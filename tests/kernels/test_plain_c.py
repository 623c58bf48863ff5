import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
KERNELS = HERE.parents[1] / "kernels"


@pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")
def test_the_primitives_are_right_without_gnu_extensions(tmp_path):
    sources = [HERE / "check_columns.c", KERNELS / "columns" / "columns.c"]
    plain = ["-std=c11", "-pedantic-errors", "-fgnuc-version=0"]
    program = tmp_path / "check"
    subprocess.run(["clang", *plain, "-I", KERNELS, *sources, "-lm", "-o", program], check=True)
    subprocess.run([program], check=True)
