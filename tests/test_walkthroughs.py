"""The tutorial, and the how-to pages that go on from it, do what they show."""

import shutil

from tests.support.folders import EXAMPLES
from tests.support.site import approx
from tests.support.transcripts import follow

HOW_TO_PAGES = ("campaign", "correct-a-delivery", "warnings", "production")


def test_the_tutorial_and_the_pages_that_go_on_from_it(site):
    shutil.copytree(EXAMPLES / "tutorial/inbox", site.folder / "inbox")
    assert follow(site, "start/tutorial.md") > 0
    assert "Quarry Road Bridge" in (site.folder / "report.html").read_text()
    for page in HOW_TO_PAGES:
        assert follow(site, f"how-to/{page}.md") > 0
    # The factor with which the gauge was simulated.
    assert site.status.calibration_factor == approx(0.88, rel=0.01)
