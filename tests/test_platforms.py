"""The dependencies can be installed on each platform without a compiler."""

import os
import subprocess
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest
from packaging import tags
from packaging.markers import Marker
from packaging.utils import parse_wheel_filename

ROOT = Path(__file__).parent.parent
PURE_SOURCES = {"esprima"}  # It has no wheel, and no code but Python's.
LINUX = [f"manylinux_2_{minor}_x86_64" for minor in range(5, 35)] + ["manylinux2014_x86_64"]
LINUX += ["manylinux1_x86_64"]
PLATFORMS = {  # uv's name: `sys_platform`, `platform_machine`, and the wheels' tags.
    "x86_64-pc-windows-msvc": ("win32", "AMD64", ["win_amd64"]),
    "aarch64-apple-darwin": ("darwin", "arm64", list(tags.mac_platforms((13, 0), "arm64"))),
    "x86_64-apple-darwin": ("darwin", "x86_64", list(tags.mac_platforms((13, 0), "x86_64"))),
    "x86_64-manylinux_2_34": ("linux", "x86_64", LINUX),
}
on_each_python = pytest.mark.parametrize("python", ["3.11", "3.12"])


@pytest.fixture(scope="module")
def locked():
    return tomllib.loads((ROOT / "uv.lock").read_text("utf-8"))["package"]


def installed(locked, python, system, machine):
    """The packages that the lock file gives a platform, with the tests' tools and the extra."""
    environment = {"python_version": python, "python_full_version": f"{python}.9"}
    environment |= {"sys_platform": system, "platform_machine": machine}
    environment |= {"os_name": "nt" if system == "win32" else "posix"}
    (project,) = (package for package in locked if package["name"] == "flipmark")
    wanted = [*project["dependencies"], *project["dev-dependencies"]["dev"]]
    wanted += project["optional-dependencies"]["cluster"]
    found = {}
    for each in wanted:
        if "marker" in each and not Marker(each["marker"]).evaluate(environment):
            continue
        (package,) = (
            package
            for package in locked
            if package["name"] == each["name"] and each.get("version") in (None, package["version"])
        )
        if each["name"] not in found:
            wanted += package.get("dependencies", ())
        found[each["name"]] = package
        for extra in each.get("extra", ()):
            wanted += package["optional-dependencies"][extra]
    return found


def without_a_wheel(packages, python, platforms):
    version = tuple(map(int, python.split(".")))
    interpreter = "cp" + python.replace(".", "")
    usable = {
        *tags.cpython_tags(version, [interpreter], platforms),
        *tags.compatible_tags(version, interpreter, platforms),
    }
    return {
        name
        for name, package in packages.items()
        if not any(
            usable & parse_wheel_filename(unquote(wheel["url"]).rpartition("/")[2])[3]
            for wheel in package.get("wheels", ())
        )
    }


@on_each_python
@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_lock_file_has_a_wheel_of_everything(locked, platform, python):
    system, machine, platforms = PLATFORMS[platform]
    packages = installed(locked, python, system, machine)
    assert {"psychopy", "psychtoolbox", "jaxlib", "brainflow", "pytest"} <= packages.keys()
    assert without_a_wheel(packages, python, platforms) == PURE_SOURCES


@on_each_python
def test_windows_on_arm_gets_all_but_jax_for_an_emulated_python(locked, python):
    packages = installed(locked, python, "win32", "ARM64")
    assert "jaxlib" not in packages
    assert without_a_wheel(packages, python, ["win_amd64"]) == PURE_SOURCES


@pytest.mark.slow
@on_each_python
@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_wheels_own_requirements_resolve_to_wheels(locked, platform, python, tmp_path):
    """As pip does, this takes the latest versions, and knows neither the lock nor `tool.uv`."""
    if not (os.environ.get("FLIPMARK_RESOLVE") and (uv := os.environ.get("UV"))):
        pytest.skip("it asks the package index for minutes: use `uv run` with FLIPMARK_RESOLVE=1")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    # What is published after the lock file was made must not fail a test.
    locked_on = max(w.get("upload-time", "") for p in locked for w in p.get("wheels", ()))

    def resolve(requirements, *options):
        command = [uv, "pip", "compile", "-", "-q", "--no-config", "--no-header", "--no-annotate"]
        command += ["--python-platform", platform, "--python-version", python]
        return subprocess.run(
            [*command, "--exclude-newer", locked_on[:10], *options],
            input="\n".join(requirements),
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"},
            check=False,
        )

    latest = resolve(project["dependencies"])
    assert "psychopy==" in latest.stdout, latest.stderr
    # The README names pywinhook as what pip cannot have.
    lacking = PURE_SOURCES | ({"pywinhook"} if python == "3.12" else set())
    pins = [pin for pin in latest.stdout.split() if pin.partition("==")[0] not in lacking]
    wheels = resolve(pins, "--no-deps", "--only-binary", ":all:")
    assert wheels.returncode == 0, wheels.stderr
