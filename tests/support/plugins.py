"""Packages from outside the checkout, as an installer would leave them."""

import os
import re
import tomllib

from tests.support.commands import environment
from tests.support.manual import blocks


def manual_files():
    """The files of docs/extending.md, by the path on the first line of each."""
    codes = blocks("extending.md", "toml", "python", "yaml")
    return {named[1]: code for code in codes if (named := re.match(r"# (\S+\.\w+)\n", code))}


def install(site, files):
    """Write a package and its metadata into `site`. Returns an environment that has it."""
    project = tomllib.loads(files["pyproject.toml"])["project"]
    info = f"{project['name'].replace('-', '_')}-1.0.dist-info"
    entry_points = "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in project["entry-points"].items()
    )
    metadata = {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n",
        f"{info}/entry_points.txt": entry_points,
    }
    for name, text in (files | metadata).items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text, encoding="utf-8")
    paths = [str(site), *filter(None, [os.environ.get("PYTHONPATH")])]
    return environment(PYTHONPATH=os.pathsep.join(paths))
