"""Install as a user would, away from the checkout, and run what the README shows."""

import re
import subprocess
import sys
import tempfile
import textwrap
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def readme_example() -> str:
    """Get the README's Python code."""
    text = (ROOT / "README.rst").read_text(encoding="utf-8")
    (block,) = re.findall(r"\.\. code-block:: python\n\n((?:    .*\n|\n)+)", text)
    return textwrap.dedent(block)


def check(source: str, folder: Path) -> None:
    """Install from one source into a fresh environment, and use it."""
    print(f"Installing {source}", flush=True)
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / "bin"
    for program, *arguments in (
        ("pip", "install", "--quiet", source),
        ("mne-ccep", "demo", "--quiet"),
        (
            "python",
            "-c",
            f"import matplotlib; matplotlib.use('agg')\n{readme_example()}",
        ),
    ):
        subprocess.run([programs / program, *arguments], cwd=folder, check=True)
    if not (folder / "mne-ccep-demo" / "derivatives" / "sub-01_report.html").is_file():
        sys.exit("The demo wrote no report.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, "-m", "build", "--outdir", scratch, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        (wheel,) = Path(scratch).glob("*.whl")
        check(str(wheel), Path(scratch, "wheel"))
        check(f"git+{ROOT.as_uri()}", Path(scratch, "git"))
