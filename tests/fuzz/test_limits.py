import subprocess
import sys
from pathlib import Path

import pytest

from tests.fuzz.oversize import CASES


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_input_past_each_limit_is_refused_under_a_cap_on_memory():
    command = sys.executable, "-m", "tests.fuzz.oversize"
    ran = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert ran.stdout.split() == list(CASES), ran.stderr
