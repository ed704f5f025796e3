"""The wheel, in a clean environment, remakes everything that is committed."""

import base64
import io
import json
import os
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from helpers import NOTEBOOKS, ROOT
from matplotlib.image import imread

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the installed command, away from the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "VIRTUAL_ENV"))}

    def uv(*words):
        subprocess.run([sys.executable, "-m", "uv", "-q", *map(str, words)], check=True, cwd=folder)

    uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT)
    uv("venv", "--python", sys.executable, "env")
    uv("pip", "install", "--python", "env", "-c", ROOT / "constraints.txt", *folder.glob("*.whl"))
    options = {"cwd": folder, "env": env, "capture_output": True, "text": True}
    return lambda *words: subprocess.run([scripts / "lvcore", *words], **options)


@pytest.fixture(scope="module")
def remade(installed, tmp_path_factory):
    out = tmp_path_factory.mktemp("remade")
    done = installed("reproduce", "--out", out)
    assert done.returncode == 0, done.stderr
    return out


def same_picture(one, other, name):
    """Alike but for the pixels that another processor's rounding may move.

    The figures of solvers' errors are made of rounding, so more of theirs may.
    """
    a, b = (imread(io.BytesIO(picture)) for picture in (one, other))
    return a.shape == b.shape and np.mean(np.abs(a - b) > 0.1) < (
        1e-2 if "solver" in str(name) else 5e-4
    )


def test_the_installed_command_checks_a_paper_and_will_not_write_into_itself(installed):
    done = installed("check", "farhan2020", "--json")
    assert done.returncode == 1 and len(json.loads(done.stdout)["findings"]) == 71
    assert installed("reproduce").returncode == 2


def test_every_figure_and_result_is_remade_as_committed(remade):
    for folder in ("figures", "data/results"):
        names = [
            sorted(p.relative_to(top) for p in (top / folder).rglob("*.*"))
            for top in (ROOT, remade)
        ]
        assert names[0] == names[1]
        for name in names[0]:
            old, new = (ROOT / name).read_bytes(), (remade / name).read_bytes()
            assert same_picture(old, new, name) if name.suffix == ".png" else old == new, name
    assert len(list(remade.glob("figures/*/figure_??.png"))) == 24
    assert len(list(remade.glob("data/results/*/table_??.csv"))) == 11


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_pictures_in_a_notebook_are_not_stale(remade, path):
    def pictures(notebook):
        outputs = [o for cell in nbformat.read(notebook, 4).cells for o in cell.get("outputs", ())]
        return [base64.b64decode(o.data["image/png"]) for o in outputs if "image/png" in o.data]

    pairs = zip(pictures(path), pictures(remade / "notebooks" / path.name), strict=True)
    assert all(same_picture(*pair, path.name) for pair in pairs)
