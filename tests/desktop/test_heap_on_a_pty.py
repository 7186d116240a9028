import subprocess
from pathlib import Path

from needs import need

ROOT = Path(__file__).parents[2]


def test_serial_polls_and_requests_allocate_nothing_on_micropython(medium, monkeypatch):
    cable = medium("serial").cable
    ends = [f"serial {end} 921600 8N1 silence=0us" for end in (cable.near, cable.far)]
    monkeypatch.setenv("MICROPYPATH", f".frozen:{ROOT}:{ROOT / 'ports'}")
    result = subprocess.run(
        [need("micropython"), ROOT / "tests" / "micropython" / "heap.py", *ends],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout + result.stderr
