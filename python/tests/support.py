import subprocess
import time
from pathlib import Path

UDF_FILE = Path(__file__).parent / "examples.udf.ts"


def have_ended(pids, seconds=30):
    """A zombie has ended too: reaping it is up to whichever process adopted it."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        listed = subprocess.run(["ps", "-o", "stat=", "-p", ",".join(map(str, pids))], capture_output=True, text=True)
        if all(state.startswith("Z") for state in listed.stdout.split()):
            return True
        time.sleep(0.1)
    return False
