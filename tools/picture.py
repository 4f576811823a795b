"""``python -m tools.picture``: photograph the demo's report for the README."""

import io
import tempfile
from pathlib import Path

from PIL import Image

import mne_ccep
from mne_ccep.pipeline.demo import run_demo
from validation.browser import open_browser

PICTURE = Path(__file__).parents[1] / "doc" / "_static" / "report.png"
_CHOOSE = """
const [choices, done] = arguments;
const explorer = document.querySelector(".ccep-explorer");
explorer.addEventListener("shown", () => setTimeout(done, 500), {once: true});
for (const [name, value] of choices) {
  const menu = explorer.querySelector(`.ccep-${name}`);
  menu.value = value;
  menu.dispatchEvent(new Event("change"));
}
document.querySelector("nav.fixed-top").remove();
explorer.scrollIntoView({block: "center", behavior: "instant"});
"""


def photograph(derivatives: Path) -> Image.Image:
    """Show the clearest response that had a decay to be cleaned of."""
    crp = mne_ccep.read_result(next(derivatives.rglob("*desc-crp_result.nc")))
    table = crp.to_data_frame().query("accepted and decay != 0")
    best = table.loc[table["explained_variance"].idxmax()]
    choices = {"value": "latency", "site": best.stim_site, "channel": best.channel}
    with open_browser(1440, 1000) as browser:
        browser.get((derivatives / "sub-01_report.html").as_uri())
        browser.execute_async_script(_CHOOSE, list(choices.items()))
        shot = browser.find_element("css selector", ".ccep-explorer").screenshot_as_png
    return Image.open(io.BytesIO(shot)).convert("RGB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run_demo(Path(folder), report=True)
        image = photograph(Path(folder) / "derivatives")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        PICTURE, optimize=True
    )
