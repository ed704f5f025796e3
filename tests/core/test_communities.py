from contextlib import suppress

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from lvcore import InputError, Model

MATRIX = ",hare,lynx,wolf\nhare,-1.5,-0.25,-0.5\nlynx,0.75,-0.125,0\nwolf,0.5,0.25,-2\n"
GROWTH = "species,r\nhare,1.5\nlynx,-0.5\nwolf,-0.25\n"
EXPECTED = [1.5, -0.5, -0.25], [[-1.5, -0.25, -0.5], [0.75, -0.125, 0], [0.5, 0.25, -2]]
STEIN = ROOT.parent / "shared" / "cases" / "stein2013"


def read(folder, matrix=MATRIX, growth=GROWTH, encoding="utf-8"):
    for name, text in (("a.csv", matrix), ("r.csv", growth)):
        (folder / name).write_bytes(text.encode(encoding))
    return Model.from_csv(folder / "a.csv", folder / "r.csv")


def is_expected(model):
    r, matrix = (np.array(part, dtype=float) for part in model.lotka_volterra)
    return (r.ravel().tolist(), matrix.tolist()) == EXPECTED


SAVES = {
    "plain": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "title and gaps": lambda text: "Fitted in 2020,,,\n\n" + text.replace("\n", "\n,,,\n"),
    "a footnote": lambda text: text + "\nSource: our fit\n",
    "padded": lambda text: text.replace(",", " , ").replace("\n", ",,\n"),
    "Unicode minus": lambda text: text.replace("-", "−"),
    "Excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("save", SAVES.values(), ids=SAVES)
def test_however_saved(tmp_path, save, encoding):
    model = read(tmp_path, save(MATRIX), save(GROWTH), encoding)
    assert is_expected(model) and model.names.states == ("hare", "lynx", "wolf")


@pytest.mark.parametrize(
    "growth",
    [
        "wolf,-0.25\nHare ,1.5\nlynx,-0.5",
        "lynx,wolf,hare\n-0.5,-0.25,1.5",
        ",lynx,wolf,hare\nr,-0.5,-0.25,1.5",
        "Growth\n1.5\n-0.5\n-0.25",
        "Growth\n1,5\n-0,5\n-0,25",
        "1.5,-0.5,-0.25",
        "r,species\n-0.25,wolf\n1.5,hare\n-0.5,lynx",
        "species,r,source\nwolf,-0.25,fit\nhare,1.5,guess\nlynx,-0.5,fit",
        '"","x"\n"1",1.5\n"2",-0.5\n"3",-0.25',
    ],
)
def test_growth_rates_in_any_shape_and_order(tmp_path, growth):
    assert is_expected(read(tmp_path, growth=growth))


@pytest.mark.parametrize(
    "matrix",
    [
        "-1.5,-0.25,-0.5\n0.75,-0.125,0\n0.5,0.25,-2",
        "hare,lynx,wolf\n-1.5,-0.25,-0.5\n0.75,-0.125,0\n0.5,0.25,-2",
        "hare,-1.5,-0.25,-0.5\nlynx,0.75,-0.125,0\nwolf,0.5,0.25,-2",
        "on,wolf,hare,lynx\nhare,-0.5,-1.5,-0.25\nlynx,0,0.75,-0.125\nwolf,-2,0.5,0.25",
        ",0,1,2\n0,-1.5,-0.25,-0.5\n1,0.75,-0.125,0\n2,0.5,0.25,-2",
        ",V1,V2,V3\nhare,-1.5,-0.25,-0.5\nlynx,0.75,-0.125,0\nwolf,0.5,0.25,-2",
        'hare,"-1,5","-0,25","-0,5"\nlynx,"0,75","-0,125",0\nwolf,"0,5","0,25",-2',
    ],
)
def test_matrices_with_and_without_names(tmp_path, matrix):
    assert is_expected(read(tmp_path, matrix))


def test_a_windows_code_page(tmp_path):
    model = read(tmp_path, *(t.replace("hare", "lièvre") for t in (MATRIX, GROWTH)), "cp1252")
    assert is_expected(model) and model.names.states[0] == "lievre"


@pytest.mark.parametrize(
    "matrix, growth, cause",
    [
        (MATRIX.replace("0.75", "NA"), GROWTH, 'a.csv: line 3: "NA" is not a number'),
        (MATRIX.replace("0.75", ""), GROWTH, 'line 3: "" is not a number'),
        (MATRIX.replace(",0\n", "\n"), GROWTH, "line 3 has 3 cells"),
        (MATRIX[: MATRIX.index("wolf,0.5")], GROWTH, "should be square"),
        (MATRIX, GROWTH.replace("lynx", "linx"), 'r.csv: .*"lynx". Did you mean "linx"'),
        (MATRIX, GROWTH.replace("lynx", "hare"), "named twice"),
        (MATRIX, GROWTH.replace("1.5", "NA"), 'line 2: "hare, NA" has no number'),
        (MATRIX, "1\n2", "one growth rate for each of 3"),
        ("", GROWTH, "no numbers"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, matrix, growth, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, matrix, growth)


def test_a_paper_file_reads_a_community_beside_it(tmp_path, check):
    read(tmp_path)
    model = '[models.main]\ninteractions = "a.csv"\ngrowth = "r.csv"'
    claim = 'kind = "relation"\nat = ["hare", 0, 0]\nprinted = "hare = 1.000"'
    assert check(claim, model=model).verdict == "confirmed"
    (tmp_path.parent / "private").write_text("secret")
    with pytest.raises(InputError, match="local .csv file"):
        check(claim, model=model.replace("a.csv", "../private"))


cells = st.sampled_from(
    ["1", "0", "2", "-0.5", "1,5", "1e999", "", "a", "b", '"', ",", ";", "\t", "\n"]
    + [" ", "#", "se", "NA", "a+", "source,target,value\n", "a,b,1\n", ",a,1\n", "1,2\n", "1/d"]
)


@settings(max_examples=600, derandomize=True)
@given(*[st.lists(cells, max_size=16).map("".join)] * 2)
def test_the_reader_raises_nothing_but_input_error(tmp_path_factory, matrix, growth):
    with suppress(InputError):
        assert read(tmp_path_factory.getbasetemp(), matrix, growth).states
    with suppress(InputError):
        assert Model.from_csv(tmp_path_factory.getbasetemp() / "a.csv").states


@pytest.mark.skipif(not STEIN.exists(), reason="the gut community of Stein et al. is not at hand")
def test_the_gut_community_of_stein_and_others():
    points = Model.from_csv(STEIN / "interactions.csv", STEIN / "growth.csv").equilibria()
    stability = [point.stability for point in points if point.feasible]
    assert (len(points), len(stability), stability.count("asymptotically stable")) == (2048, 553, 2)
