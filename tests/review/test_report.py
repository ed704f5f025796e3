import json
import re
from base64 import b64decode
from html import unescape

import pytest
from helpers import CASES, PREDATOR, command
from markdown_it import MarkdownIt

import lvcore
from lvreview.judging.omissions import omitted
from lvreview.report import document as report
from lvreview.report.pictures import picture

HOLLING = """[models.main]
equations = ["x' = x*(1 - x/K) - x*y/(1 + x)", "y' = x*y/(2 + 2*x) - y/4"]
assume = ["all > 0"]"""

HOSTILE = "<script>x</script> [a](http://b.c) ![d](e) **f** $g$ | `h` [red]\x1b[2J &amp;"


@pytest.fixture(scope="module")
def example():
    return lvcore.load(CASES / "example.toml")


def test_a_finding_shows_printed_beside_derived_with_the_difference_marked(example):
    shown = example.check("J")._repr_markdown_()
    assert re.findall(r"\\boxed\{(.*?)\}", shown) == ["r -k x -a y", "r -a y -2 k x"]
    assert "refuted" in shown and "Witness" in shown


def test_the_report_has_every_claim_and_folds_what_follows(example):
    page = report.as_html(example)
    assert all(f"· {name}</strong>" in page for name in example.claims)
    assert page.index("· J</strong>") < page.index("<details>") < page.index("· J-E1</strong>")
    assert page.count("<math") > 50 and "$" not in page and "\\" not in page
    assert not re.search(r"<script|<link|src=(?!.data:)|href=|url\(|@import", page)
    assert "Every equilibrium is listed" in page


def test_the_report_names_the_equilibria_that_a_paper_omits():
    paper = lvcore.load("rafique2015")
    for name, faces in {"intraguild": [(0, 1, 2)], "chain": [(1, 2)], "lv": []}.items():
        assert [point.present for point in omitted(paper.models[name], paper.claims)] == faces


def test_of_two_points_with_the_same_species_only_the_unlisted_one_is_omitted(paper_file):
    model = '[models.main]\nequations = ["x\' = x*(x - A)*(K - x)"]\nassume = []'
    paper = lvcore.load(paper_file('kind = "equilibrium"\nprinted = ["K"]', model=model))
    assert [str(point.point[0]) for point in omitted(paper.models["main"], paper.claims)] == [
        "0",
        "A",
    ]


def test_a_strangers_text_stays_text(paper_file, tmp_path):
    text = json.dumps(HOSTILE)
    wrong = 'kind = "jacobian"\nprinted = [["r", "-a*x"], ["b*y", "-d + b*x"]]'
    path = paper_file(
        f"id = {text}\nwhere = {text}\nsays = {text}\nnote = {text}\n{wrong}",
        'kind = "eigenvalues"\nat = ["r/k", 0]\nprinted = ["r", "b*x - d"]',
        model=f"authors = {text}\n" + PREDATOR.replace("main", text).replace("table", text),
    )
    done = command("check", path, "--html", tmp_path / "r.html", "--markdown", tmp_path / "r.md")
    assert done.returncode == 1 and "\x1b" not in done.stdout and "[red]" in done.stdout
    pasted = MarkdownIt().enable("table").render((tmp_path / "r.md").read_text("utf-8"))
    for page in ((tmp_path / "r.html").read_text("utf-8"), pasted):
        assert not re.search(r"<script|<a |<img|<code|<strong>f|\x1b", page)
        assert unescape(page).count(HOSTILE.replace("\x1b", "\ufffd")) >= 7


def test_a_finding_has_every_field_that_it_saves(example):
    for finding in example.check():
        for name, value in finding.to_dict().items():
            assert json.dumps(getattr(finding, name)) == json.dumps(value)
    assert example.check("E1").understood == ["x: r/k", "y: 0"]


def test_the_page_holds_the_diagram_and_the_run_behind_a_refutation(paper_file):
    hopf = 'kind = "bifurcation"\ntype = "hopf"\nparameter = "K"\nat = ["x", "y"]\nprinted = 3.4'
    fate = 'kind = "fate"\nset = { K = 4 }\nstart = [1, 1]\nprinted = { y = "dies out" }'
    paper = lvcore.load(paper_file(hopf, fate, model=HOLLING))
    page = report.as_html(paper)
    pictures = re.findall(r'<img src="data:image/svg\+xml;base64,(.*?)" alt="(.*?)"', page)
    assert len(pictures) == 2 and all(b"<svg" in b64decode(data) for data, _ in pictures)
    assert "The printed value is 3.4; true: 3." in pictures[0][1]
    marks = {line.get_label() for line in picture(paper, paper.check("c0")).figure.axes[0].lines}
    assert {"printed: 3.4", "true: 3", "Hopf"} <= marks
    prey, _ = picture(paper, paper.check("c1")).figure.axes[0].lines
    assert prey.get_ydata()[0] == 1 and prey.get_xdata()[-1] > 5 * 27.1  # several periods


@pytest.mark.parametrize(
    "domain, words",
    [("x <= K", "No solution leaves it"), ("y <= K", "It is not invariant")],
)
def test_the_report_says_whether_the_domain_is_invariant(paper_file, domain, words):
    path = paper_file('kind = "positivity"', model=f'{HOLLING}\ndomain = ["{domain}"]')
    assert words in report.as_markdown(lvcore.load(path))
