#!/usr/bin/python3
"""Opens pages in headless Chromium, and prints as JSON what each drew, logged and requested."""

import argparse
import base64
import json
import os
import pathlib
import signal
import subprocess
import tempfile
from typing import Any

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --hide-scrollbars
    --remote-debugging-pipe""".split()

DESCRIBE = """({
  text: document.body.innerText,
  tags: [...new Set([...document.querySelectorAll("*")].map((each) => each.localName))],
  scripts: document.scripts.length,
  overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
  charts: [...document.querySelectorAll(".chart")].map(({firstChild: svg}) => ({
    title: svg.getAttribute("aria-label"),
    marks: [...svg.querySelectorAll(".mark")].filter((mark) => mark.getBBox().width > 0).length,
    whiskers: svg.querySelectorAll(".whisker").length,
    axes: [...svg.querySelectorAll(".axis-label")].map((label) => label.textContent),
    basis: svg.closest(".panel").querySelector(".basis")?.textContent ?? "",
    broken: /NaN|Infinity|undefined/.test(svg.outerHTML),
  })),
})"""

# Points at every chart, switches every line, and presses every button. The files that the buttons
# would save are caught on their way out, and decoded as another program would decode them.
USE = """(async () => {
  const tips = [];
  for (const chart of document.querySelectorAll(".chart")) {
    const {x, y, width, height} = chart.getBoundingClientRect();
    chart.dispatchEvent(
      new PointerEvent("pointermove", {clientX: x + width * 0.6, clientY: y + height * 0.45}));
    tips.push(document.querySelector(".tooltip").textContent);
    const count = chart.querySelectorAll("[role=switch]").length;
    for (let i = 0; i < 2 * count; ++i) {
      chart.querySelectorAll("[role=switch]")[i % count].dispatchEvent(new Event("click"));
    }
  }
  const saved = [];
  HTMLAnchorElement.prototype.click = () => {};
  const firstPng = document.querySelector("button[title$=PNG]");
  for (const button of [...document.querySelectorAll("button[title$=SVG]"), firstPng]) {
    if (!button) continue;
    const blob = await new Promise((resolve) => {
      URL.createObjectURL = (made) => (resolve(made), "");
      button.click();
    });
    const image = new Image();
    image.src = await new Promise((resolve) => {
      const reader = new FileReader();
      reader.onload = () => resolve(reader.result);
      reader.readAsDataURL(blob);
    });
    await image.decode();
    const text = blob.type === "image/png" ? "" : await blob.text();
    saved.push({type: blob.type, width: image.width, bytes: blob.size, text});
  }
  return {tips, saved};
})()"""

# A data: address needs no network, yet only the page's policy can refuse it.
TRY_FETCH = 'fetch("data:,").then(() => true, () => false)'


class Browser:
    """Speaks the DevTools protocol over a pair of pipes."""

    def __init__(self, profile: str) -> None:
        sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
            + FLAGS
            + sandbox
            + ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.unread = b""
        self.calls = 0
        self.session: dict[str, str] = {}
        self.events: list[dict[str, Any]] = []

    def receive(self) -> Any:
        assert self.process.stdout
        while b"\0" not in self.unread:
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            if not more:
                raise RuntimeError("Chromium has exited")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message and message.get("sessionId") == self.session.get("sessionId"):
            self.events.append(message)
        return message

    def call(self, method: str, **params: Any) -> Any:
        assert self.process.stdin
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self.receive()).get("id") != self.calls:
            pass
        if "error" in answer or "exceptionDetails" in answer["result"]:
            raise RuntimeError(f"{method}: {answer}")
        return answer["result"]

    def evaluate(self, script: str) -> Any:
        answer = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        return answer["result"]["value"]

    def heard(self, *methods: str) -> list[Any]:
        return [event["params"] for event in self.events if event["method"] in methods]

    def open_tab(self, width: int) -> None:
        """A tab for each page, so that no late event of one is taken for another's."""
        self.session = {}
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")
        self.call("Page.setLifecycleEventsEnabled", enabled=True)
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=900,
            deviceScaleFactor=1,
            mobile=False,
        )

    def visit(self, page: pathlib.Path, screenshot: bool) -> Any:
        self.events.clear()
        loader = self.call("Page.navigate", url=page.as_uri())["loaderId"]
        while not any(
            (step["name"], step["loaderId"]) == ("load", loader)
            for step in self.heard("Page.lifecycleEvent")
        ):
            self.receive()
        seen = self.evaluate(DESCRIBE)
        if screenshot:
            whole = {**self.call("Page.getLayoutMetrics")["cssContentSize"], "scale": 1}
            shot = self.call("Page.captureScreenshot", clip=whole, captureBeyondViewport=True)
            page.with_suffix(".png").write_bytes(base64.b64decode(shot["data"]))
        seen |= self.evaluate(USE)
        urls = [sent["request"]["url"] for sent in self.heard("Network.requestWillBeSent")]
        seen["requests"] = [u for u in urls if u != page.as_uri() and not u.startswith("data:")]
        seen["console"] = self.heard(
            "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown"
        )
        seen["can_fetch"] = self.evaluate(TRY_FETCH)
        return seen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=pathlib.Path)
    parser.add_argument("--width", type=int, default=1280)
    parser.add_argument("--screenshots", action="store_true", help="write a PNG beside each page")
    arguments = parser.parse_args()
    signal.alarm(300)  # Only to end a run that would hang. Chromium exits when its pipes close.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        seen = {}
        for page in arguments.pages:
            browser.open_tab(arguments.width)
            seen[page.name] = browser.visit(page.resolve(), arguments.screenshots)
        browser.process.terminate()
        browser.process.wait()
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
