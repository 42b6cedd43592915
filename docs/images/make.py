"""Make the README's screenshots: `python docs/images/make.py ADDRESS`, with the demo served there.

It needs Chromium on the path.
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

WIDTH = 1280
# The path and the height of each picture.
PAGES = {"fleet": ("/", 1266), "detail": ("/detail?bridge=river-truss&detail=bracket", 1052)}


def main(address: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(base_url=address)
        for name, (path, height) in PAGES.items():
            page.set_viewport_size({"width": WIDTH, "height": height})
            page.goto(path)
            for chart in page.locator(".chart").all():
                chart.locator(".cartesianlayer").wait_for(state="attached")
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            # A palette makes the file a third of the size.
            small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
