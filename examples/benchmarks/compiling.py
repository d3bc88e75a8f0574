"""Times what compiling adds to a first run of the demo."""

import os
import subprocess
import sys
import tempfile
import time

DEMO = "from orevista.cli import main; main(['demo', '--out', 'demo'])"


def seconds(folder: str) -> float:
    start = time.perf_counter()
    variables = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels"}
    subprocess.run([sys.executable, "-c", DEMO], cwd=folder, env=variables, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        first, second = seconds(folder), seconds(folder)
    print(f"The demo takes {first:.0f} s on first use and {second:.0f} s after that: {first - second:.0f} s more.")
