"""Make `docs/report.png`: the top of the tutorial's last report beside its chapter on the movement. Needs Chromium."""

import re
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
WIDTH, HEIGHT = 1640, 772
FRAMES = """<!DOCTYPE html>
<style>
body { margin: 0; display: flex; gap: 8px; background: #d5dae1 }
iframe { width: 1020px; height: 965px; border: 0; zoom: 0.8 }
</style>
<iframe src="runs/2027-12-31/report.html"></iframe>
<iframe src="runs/2027-12-31/report.html#MOVEMENT"></iframe>
"""


def main() -> None:
    sys.path.append(str(ROOT / "tests"))
    from support.browser import chromium
    from support.tutorial import follow

    with tempfile.TemporaryDirectory() as scratch, chromium(WIDTH, HEIGHT) as browser:
        folder = Path(scratch)
        follow(folder)
        page = (folder / "runs" / "2027-12-31" / "report.html").read_text(encoding="utf-8")
        (chapter,) = re.findall(r'href="#(chapter-\d+)"><span>\d+</span> Movement', page)
        (folder / "frames.html").write_text(FRAMES.replace("MOVEMENT", chapter))
        browser.get((folder / "frames.html").as_uri())
        browser.save_screenshot(ROOT / "docs" / "report.png")


if __name__ == "__main__":
    main()
