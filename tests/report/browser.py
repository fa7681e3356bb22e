"""Headless Chromium on local files, and what it can measure of a page."""

import os
import shutil
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DESKTOP, TABLET, PAPER, PHONE = 1280, 770, 688, 390

# Every piece of visible text as the boxes of its lines, each a little lower than the font's own box.
_FAULTS = """() => {
  const faults = [], boxes = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push(`the page is ${page.scrollWidth} wide`);
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
  while (walker.nextNode()) {
    const node = walker.currentNode, words = node.data.trim().slice(0, 40), parent = node.parentElement;
    if (!words || !parent.checkVisibility()) continue;
    if (parseFloat(getComputedStyle(parent).fontSize) < 11) faults.push(`too small: ${words}`);
    for (let above = parent; above; above = above.parentElement)
      if (getComputedStyle(above).overflow !== "visible") faults.push(`may be cut: ${words}`);
    range.setStart(node, node.data.search(/\\S/));
    range.setEnd(node, node.data.trimEnd().length);
    for (const { left, right, top, bottom } of range.getClientRects()) {
      if (left < 0 || right > page.clientWidth) faults.push(`off the page: ${words}`);
      boxes.push({ node, words, left: left + 0.5, right: right - 0.5, top: top + 1, bottom: bottom - 1 });
    }
  }
  boxes.sort((a, b) => a.top - b.top);
  boxes.forEach((a, i) => {
    for (let j = i + 1; j < boxes.length && boxes[j].top < a.bottom; j++) {
      const b = boxes[j];
      if (a.node !== b.node && a.left < b.right && b.left < a.right) faults.push(`${a.words} / ${b.words}`);
    }
  });
  return faults;
}"""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", *["--no-sandbox"] * (os.geteuid() == 0)]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, **options):
    """The page, which must neither log an error nor ask for anything but itself."""
    tab, noise, address = browser.new_page(offline=True, **options), [], path.as_uri()
    tab.on("console", lambda message: noise.append(message.text))
    tab.on("pageerror", lambda error: noise.append(str(error)))
    tab.on("request", lambda request: request.url == address or noise.append(request.url))
    tab.goto(address)
    yield tab
    tab.close()
    assert noise == []


def faults(tab, width):
    """Text that overlaps other text, leaves the page or is too small to read."""
    tab.emulate_media(media="print" if width == PAPER else "screen")
    tab.set_viewport_size({"width": width, "height": 900})
    return tab.evaluate(_FAULTS)
