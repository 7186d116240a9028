"""The project installs, and works, away from its checkout."""

import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest
from needs import need

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]


def run(*command, status=0):
    result = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def install(folder, requirement):
    """The `rtu` command of a new environment."""
    venv.create(folder)
    scripts = folder / ("Scripts" if sys.platform == "win32" else "bin")
    run(*PIP, "--python", folder, "install", "--no-compile", requirement)
    return shutil.which("rtu", path=scripts)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    return install(tmp_path_factory.mktemp("environment"), wheel)


def test_every_installed_name_starts_with_rtu(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name.partition("/")[0] for name in archive.namelist()}
    assert {"rtu", "rtu_tools"} < names
    assert [name for name in names if not name.startswith("rtu")] == []


def test_the_wheel_runs_the_demo(installed):
    assert "pump.running=on" in run(installed, "demo", "--seconds", "1")


def test_micropython_finds_the_installed_package(installed):
    need("micropython")
    Path("site.conf").write_text("point a u17\n")
    output = run(installed, "run", "site.conf", "--micropython", status=1)
    assert output.startswith("site.conf:1: 'u17'")


def test_a_git_url_runs_the_demo(tmp_path):
    # A repository of the files as they are now, committed or not.
    clone = tmp_path / "repository"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    git = [need("git"), "-C", clone, "-c", "user.name=test", "-c", "user.email="]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "Test")
    command = install(tmp_path / "environment", "git+" + clone.as_uri())
    assert "pump.running=on" in run(command, "demo", "--seconds", "1")
