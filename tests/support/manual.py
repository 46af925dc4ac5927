"""The examples of the manual, and the files that they speak of."""

import re
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from flipmark.experiments.catalogue import protocol_path

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TUTORIALS = [page for page in PAGES if page.startswith("tutorial-")]
OTHER_PAGES = [page for page in PAGES if page not in TUTORIALS]


def listings(page):
    """The language and the text of each block of code."""
    text = PAGES[page].read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    return [code for language, code in listings(page) if language in languages]


def write_pictures(folder, *names):
    folder.mkdir(parents=True, exist_ok=True)
    for seed, name in enumerate(names or ["a.png", "b.png"]):
        levels = np.random.default_rng(seed).integers(100, 156, (24, 32), np.uint8)
        Image.fromarray(levels).save(folder / name)


def shorten(source, target, *, clips=3, clip_s=8):
    """A protocol or a file, with the same steps but a few seconds of each."""
    path = source if isinstance(source, Path) else protocol_path(source)
    content = yaml.safe_load(path.read_text(encoding="utf-8"))
    content["display"] = content.get("display", {}) | {"size": [400, 300]}
    content["stimuli"] = {
        name: settings | {"duration": f"{clip_s} s"} if "duration" in settings else settings
        for number, (name, settings) in enumerate(content["stimuli"].items())
        if "duration" not in settings or number < clips
    }
    brief = {"lead_in": "200 ms", "lead_out": "1 s"}
    for kind, settings in (pair for step in content["steps"] for pair in step.items()):
        if kind == "rsvp":
            settings.update(brief, sequences=2, repetitions=1, images=20, countdown=0, rest=0)
            settings.update(show="50 ms", blank=0, lead_out="200 ms")
        elif kind == "pictures":
            settings.update(blocks=settings["blocks"][:4], rounds=min(2, settings.get("rounds", 1)))
            settings.update(images=6 if settings["show"] == "1 s" else 1)
        elif kind == "rest":
            settings.update(duration="2 s")
        elif kind == "video" and "clips" in settings:
            settings.update(brief, clips=settings["clips"][:clips])
    Path(target).write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
    return Path(target)
