"""A console in a process of its own, and an operator who uses it in Chromium.

With FLIPMARK_SHOTS naming a folder, each screen that a test looks at is saved there at both sizes.
"""

import http.client
import os
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import psutil
from playwright.sync_api import expect

from tests.support.commands import children_of, read_until, started

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 768, "height": 1024}
PATIENCE_MS = 120_000

COUNT_BEEPS = """
window.beeps = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  window.beeps += this.context.state === "running";
  start.call(this, when);
};
"""


class Console:
    def __init__(self, process):
        self.process, self.url = process, read_until(process, "Console: ").split()[-1]
        self.runners = []

    def runner(self):
        own = (c for c in children_of(self.process) if "sessions.runner" in " ".join(c.cmdline()))
        self.runners.append(next(own))
        return self.runners[-1]

    def ask(self, path="", form=None, headers=None, *, below=None):
        """Sends the path as it is written. Returns the status and the text."""
        address = urlsplit(self.url)
        connection = http.client.HTTPConnection(address.netloc, timeout=60)
        target = (address.path if below is None else below) + path
        body = None if form is None else urlencode(form)
        try:
            connection.request("GET" if form is None else "POST", target, body, headers or {})
            answer = connection.getresponse()
            return answer.status, answer.read().decode(errors="replace")
        finally:
            connection.close()


@contextmanager
def served(study, *flags, **options):
    with started("console", study, "--no-browser", "--port", 0, *flags, **options) as process:
        console = Console(process)
        try:
            yield console
        finally:
            for runner in console.runners:  # They outlive a console that was killed.
                with suppress(psutil.NoSuchProcess):
                    runner.kill()


class Operator:
    """Goes by what the page says, as a person does. Any error of a script fails the test."""

    def __init__(self, browser, url):
        self.context = browser.new_context(viewport=LAPTOP)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(COUNT_BEEPS)
        self.page, self.errors, self.requested = self.context.new_page(), [], []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on(
            "console", lambda m: "Security Policy" in m.text and self.errors.append(m.text)
        )
        self.page.on("request", lambda request: self.requested.append(request.url))
        self.page.goto(url)

    def control(self, name):
        roles = (self.page.get_by_role(role, name=name) for role in ("button", "link"))
        return next(roles).or_(next(roles)).first

    def press(self, name):
        self.control(name).click()

    def sees(self, text, shot=None):
        shown = self.page.get_by_text(text).locator("visible=true").first
        expect(shown).to_be_visible(timeout=PATIENCE_MS)
        if shot:
            self.page.reload()
            expect(shown).to_be_visible(timeout=PATIENCE_MS)
            self.look(shot)
        assert not self.errors

    def look(self, shot):
        for name, size in (("tablet", TABLET), ("laptop", LAPTOP)):
            self.page.set_viewport_size(size)
            assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), shot
            if folder := os.environ.get("FLIPMARK_SHOTS"):
                self.page.wait_for_timeout(700)
                self.page.screenshot(path=Path(folder, f"{shot}-{name}.png"), full_page=True)

    def add_participant(self, age="24"):
        self.press("New participant")
        self.page.get_by_label("Age in years").fill(age)
        self.page.get_by_label("Consent was given").check()
        self.press("Add the participant")

    def connect(self, source, shot=None):
        self.sees("Where does the EEG come from?", shot)
        self.page.get_by_label(source).check()
        self.control("Connect").dblclick()
        self.sees("Fit the electrodes, then start")

    def read_report(self, name):
        with self.context.expect_page() as opened:
            self.press(name)
        text = opened.value.inner_text("body")
        opened.value.close()
        return text
