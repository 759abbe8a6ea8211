"""The Python of the manual runs, and prints what the manual says."""

import re
from pathlib import Path

import matplotlib.image
import matplotlib.pyplot
import pytest
import sphex

DOCS = Path(__file__).absolute().parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text()
    return "".join(re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL))


@pytest.mark.filterwarnings("error::sphex.RunWarning")
def test_the_tutorial(capsys):
    exec(blocks("tutorial.md", "python"), {})
    assert capsys.readouterr().out == blocks("tutorial.md", "text") != ""
    matplotlib.pyplot.close()
    drawn = matplotlib.image.imread("spots.png")
    assert drawn.shape[:2] == matplotlib.image.imread(DOCS / "images/tutorial.png").shape[:2]


def test_the_reference_page():
    exec(blocks("python.md", "python"), {})
    assert sphex.open("runs/a").fields.time[-1] == 30


def test_the_readme():
    readme = (DOCS.parent / "README.md").read_text()
    Path("waves.cfg").write_text(re.search(r"^```\n(title.*?)^```", readme, re.M | re.S)[1])
    exec(blocks("../README.md", "python"), {})
    assert sphex.open("runs/deep").diagnostics.h_mean[-1] == pytest.approx(4001, abs=0.01)
