"""Time the page from a mast change to the painted profile, on a 30 km hop with radios.

The clock runs in headless Chromium, from the field's input event to the end of the first frame that
shows the new height. The service is ``linkplan serve`` in a process of its own. The heights take
the hop from obstructed to clear, since the two cost different analyses.
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.builders import example
from tests.page.browser import chromium
from tests.page.planner import B_HEIGHT
from tests.servers import Process

TARGET_MS = 100
HEIGHTS_M = range(1, 80, 2)  # never the 30 m of the other mast
WARM_UPS = 3

CHANGE_A_MAST = """async (input, meters) => {
  const profile = document.getElementById("profile");
  const shows = () => profile.textContent.includes(`· ${meters}.0`);
  const drawn = new Promise((resolve, reject) => {
    new MutationObserver((_, watcher) => shows() && resolve(watcher.disconnect()))
      .observe(profile, { characterData: true, childList: true, subtree: true });
    setTimeout(() => reject(new Error("The profile was not redrawn")), 30000);
  });
  const start = performance.now();
  input.value = meters;
  input.dispatchEvent(new Event("input"));
  await drawn;
  // A task queued from an animation frame runs once that frame is painted.
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const total = performance.now() - start;
  const request = performance.getEntriesByType("resource").at(-1).duration;
  performance.clearResourceTimings();
  return { total, request, verdict: document.querySelector(".verdict .pill").textContent };
}"""


def main() -> None:
    link = example("clear")
    link["b"] |= {"name": None, "lat": 36.4412, "lon": -84.0843, "antenna_agl_m": 100}
    with (
        tempfile.TemporaryDirectory() as folder,
        Process("--dem", "demo", "--database", f"sqlite:///{folder}/links.sqlite") as server,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.request.post(f"{server.address}/api/v1/links", data=link)
        page.goto(f"{server.address}/#link=1", wait_until="networkidle")
        print(page.locator("#profile .heading > span").inner_text())
        mast = page.get_by_label(B_HEIGHT)
        changes = []
        for height_m in [*range(200, 200 + WARM_UPS), *HEIGHTS_M]:
            changes.append(mast.evaluate(CHANGE_A_MAST, height_m))
            page.wait_for_timeout(50)

    changes = changes[WARM_UPS:]
    print(f"{'':12}{'changes':>8}{'median':>10}{'9 in 10':>10}{'of which the request':>23}")
    for verdict in [*dict.fromkeys(change["verdict"] for change in changes), "All"]:
        chosen = [change for change in changes if verdict in (change["verdict"], "All")]
        totals_ms = sorted(change["total"] for change in chosen)
        median_ms, most_ms = statistics.median(totals_ms), totals_ms[len(totals_ms) * 9 // 10]
        request_ms = statistics.median(change["request"] for change in chosen)
        print(
            f"{verdict:12}{len(chosen):8}{median_ms:7.0f} ms{most_ms:7.0f} ms{request_ms:20.0f} ms"
        )
    print(f"The target is {TARGET_MS} ms.")


if __name__ == "__main__":
    main()
