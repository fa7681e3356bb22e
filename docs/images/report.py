"""Remake report.png: run `python docs/images/report.py` from the repository's root. It needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import rtcn_bridge

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = Path(folder, "report.html")
    rtcn_bridge.schedule("examples/clinic.xml", report=report)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    tab = browser.new_page(viewport={"width": 1056, "height": 1400}, device_scale_factor=1.5, offline=True)
    tab.goto(report.as_uri())
    chart = tab.locator("#finish figure").bounding_box()
    shot = tab.screenshot(clip={"x": 0, "y": 0, "width": 1056, "height": chart["y"] + chart["height"] + 20})

picture = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
picture.save(Path(__file__).with_suffix(".png"), optimize=True)
