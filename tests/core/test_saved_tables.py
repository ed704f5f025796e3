"""Fitted communities as R, NumPy, pandas and people save them."""

import random
import zipfile

import numpy as np
import pytest
from helpers import ROOT

from lvcore import InputError, Model

CASES = ROOT / "tests" / "cases" / "tables"
BEEM = ROOT.parent / "shared" / "cases" / "tables" / "beem_F4.params.txt"
R, A = [1, 0.5, 0.8], [[-1, -0.2, 0.1], [0.3, -0.9, 0], [-0.5, 0.25, -1.1]]
BARE = "-1,-0.2,0.1\n0.3,-0.9,0\n-0.5,0.25,-1.1\n"
GROWTH = "c,0.8\na,1\nb,0.5\n"
LINEAGE = "k__Bacteria;p__Firmicutes;c__Clostridia;o__Clostridiales;f__Lachnospiraceae;" * 3


def wide(names="abc", corner="", delimiter=",", matrix=A):
    rows = [[corner, *names], *([name, *row] for name, row in zip(names, matrix))]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def pairs(layout="{s},{t},{v}", names="abc"):
    cells = [(s, t, A[i][j]) for i, t in enumerate(names) for j, s in enumerate(names) if A[i][j]]
    return "".join(layout.format(s=s, t=t, v=v, n=n) + "\n" for n, (s, t, v) in enumerate(cells))


def rates(layout="{t},{v}", names="abc", order=(2, 0, 1)):
    return "".join(layout.format(t=names[i], v=R[i], n=n) + "\n" for n, i in enumerate(order))


def read(folder, *texts, encoding="utf-8"):
    paths = [folder / name for name, text in zip(("a.csv", "r.csv"), texts) if text is not None]
    for path, text in zip(paths, texts):
        path.write_bytes(text.encode(encoding))
    return Model.from_csv(*paths)


def is_the_community(model, states="abc"):
    order = [model.names.states.index(state) for state in states]
    r, matrix = model.arrays
    return (r[order].tolist(), matrix[np.ix_(order, order)].tolist()) == (R, A)


MATRIX = wide()
LONG = "source,target,value\n" + pairs()
IDS = ["4479944", "189592", "1106"]
WHOLE = (
    "parameter_type\tsource_taxon\ttarget_taxon\tvalue\tsignificance\tMCMC_std\n"
    + rates("growth_rate\tNA\t{t}\t{v}\t10000\tNA", IDS)
    + pairs("interaction\t{s}\t{t}\t{v}\t0.5\tNA", IDS)
)


@pytest.mark.parametrize("name", sorted(path.name[:-6] for path in CASES.glob("*_A.csv")))
def test_each_saved_pair_has_the_known_equilibrium(name):
    r, matrix = Model.from_csv(CASES / f"{name}_A.csv", CASES / f"{name}_r.csv").arrays
    assert np.linalg.solve(matrix, -r) == pytest.approx([0.914876, 0.655857, 0.460478], abs=1e-6)


@pytest.mark.parametrize(
    "matrix",
    [
        LONG,
        "Weight;To;From\n" + pairs("{v};{t};{s}").replace(".", ","),
        '"from" "to" "estimate" "se"\n' + pairs('"{n}" "{s}" "{t}" {v} NA'),
        "Our fit\n,focal species,effector,alpha,p value\n" + pairs("{n},{t},{s},{v},0.1") + "Ours",
        "# source target value\n" + pairs("{s} {t} {v}"),
        "row,col,value\n" + pairs("{t},{s},{v}"),
        "source,target,type,fit\n" + pairs("{s},{t},competition,{v}"),
        wide(delimiter="   "),
        wide(delimiter=" ").replace(".", ","),
        "# fitted in 2020\n# a b c\n" + BARE.replace(",", " "),
        "# species: a, b, c\n" + BARE,
        "#OTU ID,b,a,c\na,-0.2,-1,0.1\nb,-0.9,0.3,0\nc,0.25,-0.5,-1.1",
        ",species,a,b,c\n0,a,-1,-0.2,0.1\n1,b,0.3,-0.9,0\n2,c,-0.5,0.25,-1.1",
        "species,0,1,2\n" + MATRIX.partition("\n")[2],
        ",a,a_se,b,b_se,c,c_se\na,-1,1,-0.2,1,0.1,1\nb,0.3,1,-0.9,1,0,NA\nc,-0.5,1,0.25,1,-1.1,1",
        *(wide(corner=c) for c in ("target\\source", "to/from", "effect of j on i", "Source: us")),
        *(
            wide(corner=corner, matrix=np.transpose(A))
            for corner in ("from/to", "source", "sources in rows", "target → source ↓")
        ),
        "#" + wide(corner="source\\target", matrix=np.transpose(A)),
    ],
)
def test_interactions(tmp_path, matrix):
    assert is_the_community(read(tmp_path, matrix, GROWTH))


@pytest.mark.parametrize("matrix", [MATRIX, LONG], ids=["wide", "long"])
@pytest.mark.parametrize(
    "growth",
    [
        "species,se,r\n" + rates("{t},0.1,{v}"),
        ",species,r,CI_low,CI_high\n" + rates("{n},{t},{v},NA,"),
        '"Estimate" "Std. Error" "2.5 %" "Pr(>|t|)"\n' + rates('"{t}" {v} 0.1 0.2 0.3'),
        '"species" "r"\n' + rates('"{n}" "{t}" {v}'),
        "# species,sd,r\n" + rates("{t},0.1,{v}"),
        ",r,species\n" + rates("{n},{v},{t}"),
        "species,0\n" + GROWTH,
        "Fit of 2020\nc,a,b\n０．８,1,0.5\nSee table 3",
        "species,r\n,1/day\n" + GROWTH,
        rates("{n},{t},{v}"),
        rates("{t} {v}").replace(".", ","),
        ",c,a,b\nr,0.8,1,0.5\nse,0.1,0.1,0.1",
        "# c,a,b\n0.8,1,0.5",
        "# c a b\n0.8\n1\n0.5",
    ],
)
def test_growth_rates(tmp_path, matrix, growth):
    assert is_the_community(read(tmp_path, matrix, growth))


@pytest.mark.parametrize(
    "names, states",
    [
        (IDS, [f"x{name}" for name in IDS]),
        (["CD4+", "CD4-", "CD8+"], ["CD4_plus", "CD4_minus", "CD8"]),
        (["заяц", "рысь", "волк"], ["x1", "x2", "x3"]),
        (["兔2", "猞猁", "狼"], ["x2_1", "x2_2", "x3"]),
        (["कि", "की", "lièvre"], ["x1", "x2", "lievre"]),
        (["donor", "recipient", "SD"], ["donor", "recipient", "SD"]),
        (["sp 1", "sp 2", "sp 3"], ["sp_1", "sp_2", "sp_3"]),
        (["k__B;g__[R]", "k__B;g__R", "k__B;g__"], ["k_B_g_R_1", "k_B_g_R_2", "k_B_g"]),
        (
            [LINEAGE + end for end in "abc"],
            [LINEAGE.replace("__", "_").replace(";", "_") + end for end in "abc"],
        ),
    ],
)
def test_names(tmp_path, names, states):
    long = "source,target,value\n" + pairs(names=names)
    for matrix in (wide(names), wide(names, "otu", "\t"), long):
        order = (0, 1, 2) if matrix is long else (2, 0, 1)
        model = read(tmp_path, matrix, rates(names=names, order=order))
        assert is_the_community(model, states)
        assert model.formula(states[0]) == model.states[0]


@pytest.mark.parametrize(
    "matrix, growth",
    [
        (",".join(IDS) + "\n" + BARE, rates(names=IDS)),
        (wide(IDS).partition("\n")[2], "otu,r\n" + rates(names=IDS)),
        (wide(IDS, delimiter=" "), "1106,4479944,189592\n0.8,1,0.5"),
        (",X4479944,X189592,X1106\n" + wide(IDS).partition("\n")[2], rates(names=IDS)),
        (wide(IDS), ",otu,r,se\n" + rates("{n},{t},{v},0.1", IDS)),
        (WHOLE, None),
        ("from,to,value\n" + rates(",{t},{v}", IDS) + pairs("{s}.0,{t},{v}", IDS), None),
    ],
)
def test_numeric_ids(tmp_path, matrix, growth):
    assert is_the_community(read(tmp_path, matrix, growth), [f"x{name}" for name in IDS])


@pytest.mark.parametrize("layout", [",{t},{v}", "{t},NA,{v}", "(Intercept),{t},{v}"])
def test_one_table_with_no_column_of_kinds(tmp_path, layout):
    assert is_the_community(read(tmp_path, LONG + rates(layout)))


def test_a_species_with_no_pairs_has_no_interactions(tmp_path):
    r, matrix = read(tmp_path, LONG, GROWTH + "d,2").arrays
    assert r[3] == 2 and not matrix[3].any() and not matrix[:, 3].any()


@pytest.mark.parametrize("remark", ["# fitted by us", "# fit, gut, 2020", "# a,b,c"])
def test_a_comment_names_nothing_on_its_own(tmp_path, remark):
    model = read(tmp_path, f"{remark}\n{BARE}", f"{remark}\n1\n0.5\n0.8")
    assert is_the_community(model, ["x1", "x2", "x3"])


def test_headers_in_the_comments_of_both_files(tmp_path):
    assert is_the_community(read(tmp_path, "# a,b,c\n" + BARE, "# c,a,b\n0.8,1,0.5"))


def test_a_footnote_does_not_hide_the_delimiter(tmp_path):
    growth = "a\t1,0\nb\t0,5\nc\t0,8\nSee table 3"
    assert is_the_community(read(tmp_path, BARE, growth))
    numbered = "1\t1,0\n2\t0,5\n3\t0,8\nSee table 3"
    assert is_the_community(read(tmp_path, BARE, numbered), ["x1", "x2", "x3"])


def test_rates_that_count_are_not_row_numbers(tmp_path):
    assert read(tmp_path, BARE, "r,sd\n1,0.1\n2,0.1\n3,0.1").arrays[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "matrix, growth, cause",
    [
        (LONG + "a,b,0.3", GROWTH, 'effect of "a" on "b" is given twice, on lines 5 and 10'),
        (LONG + "c,b,NA", GROWTH, 'line 10: "NA" is not a number'),
        (LONG + "c,b,0,5", GROWTH, "line 10 has 4 cells"),
        (LONG + "d,b,1", GROWTH, 'needs one growth rate.*"d"'),
        (LONG + ",b,1", GROWTH, "line 10: a name is empty"),
        (LONG, "1\n0.5\n0.8", "Name each growth rate"),
        (LONG, None, "no growth rates"),
        (MATRIX, None, "no growth rates"),
        ("source,target,value\n" + pairs(",{t},{v}"), GROWTH, 'names "source" is empty'),
        (MATRIX, GROWTH + "Total,2.3", "line 4 is a row of totals"),
        (LONG, GROWTH + "Total,2.3", "line 4 is a row of totals"),
        (pairs(), GROWTH, "which way the effects run"),
        ("Var1,Var2,value\n" + pairs(), GROWTH, "which way the effects run"),
        ("from,to,mean,median\n" + pairs("{s},{t},{v},1"), GROWTH, '"mean" and "median"'),
        ("from,to,weight,sign\na,b,1,-", GROWTH, "Put the signs in the values"),
        (WHOLE + "perturbation\tdrug\t1106\t1\t1\tNA", None, '"perturbation" is neither'),
        (wide(corner="from"), GROWTH, "does not settle"),
        ("# a,b,d\n" + BARE, GROWTH, "names do not match"),
        (wide(["CD4+", "a", "b"]), GROWTH.replace("c", "CD4-"), "names do not match"),
        (wide(["CD4+", "CD4-", "b"]), "CD4,1\nCD4.,1\nb,1", "may be"),
        (wide([LINEAGE + "s__x", "a", "b"]), GROWTH.replace("c", LINEAGE + "s__y"), "s__x.*s__y"),
        (MATRIX, "species,r,K\n" + rates("{t},{v},2.5"), "Keep one column"),
        (BARE, "0.1,0.5\n0.2,0.5\n0.3,0.5", "Keep one column"),
        (BARE, "a 1,0\nb 0,5\nc 0,8", "may mark decimals"),
        (MATRIX, "E. coli 1\nb 0.5\nc 0.8", "needs quotes"),
        (MATRIX.replace("\n", "\n,1/day,1/day,1/day\n", 1), GROWTH, "line 2 is a row of units"),
        ("a,b,c\nh^-1,d^-1,per week\n" + BARE, GROWTH, "line 2 is a row of units"),
        (LONG.replace("\n", "\n,,1/(cell day)\n", 1), GROWTH, "line 2 is a row of units"),
        (MATRIX, "species,r,se\n,1/d,1/d\n" + rates("{t},{v},1"), "line 2 is a row of units"),
        (MATRIX, "species,r\n" + rates(",{v}"), "column of names is empty"),
        (MATRIX, "species,r\n" + GROWTH.replace("c", ""), "line 2: the name .* is empty"),
        (MATRIX, GROWTH.replace("a", ""), "name of a species is empty"),
    ],
)
def test_errors_name_the_cause(tmp_path, matrix, growth, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, matrix, growth)


@pytest.mark.parametrize(
    "name, encoding",
    [("заяц", "cp1251"), ("兔", "gbk"), ("うさぎ", "shift_jis"), ("zając", "cp1250")],
)
def test_an_unknown_code_page_matters_only_in_names(tmp_path, name, encoding):
    assert is_the_community(read(tmp_path, f"{name}\n{MATRIX}", GROWTH, encoding=encoding))
    with pytest.raises(InputError, match="unknown code page"):
        read(tmp_path, wide([name, "b", "c"]), "1\n2\n3", encoding=encoding)


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_a_workbook_is_named(tmp_path, kind):
    path = tmp_path / "a.csv"
    with zipfile.ZipFile(path, "w") as file:
        if kind == "ods":
            file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        else:
            file.writestr("xl/workbook.xml", "<workbook/>")
    if kind == "xls":
        path.write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504))
    with pytest.raises(InputError, match=rf"workbook \({kind}\).*as CSV"):
        Model.from_csv(path)


def test_a_paper_file_reads_one_table(tmp_path, check):
    read(tmp_path, WHOLE)
    model = '[models.main]\ntable = "a.csv"'
    claim = 'kind = "relation"\nat = [0, "x4479944", 0]\nprinted = "x4479944 = 1.000"'
    assert check(claim, model=model).verdict == "confirmed"
    with pytest.raises(InputError, match="give either"):
        check(claim, model=model + '\ngrowth = "a.csv"')


@pytest.mark.skipif(not BEEM.exists(), reason="the table from BEEM is not at hand")
def test_the_table_that_beem_saves():
    model = Model.from_csv(BEEM)
    place = model.names.states.index
    assert len(model.states) == 22
    assert model.arrays[1][place("x367104"), place("x4479888")] == pytest.approx(-5.20354e-05)


def test_random_communities_saved_in_random_ways_read_back(tmp_path):
    pools = [list("abcde"), [*IDS, "7", "52"], ["T+", "T-", "E. coli", "k__B;g__[R]", "рысь"]]
    for seed in range(400):
        draw = random.Random(seed)
        names = draw.sample(draw.choice(pools), size := draw.randint(2, 5))
        r = [round(draw.uniform(-2, 2), 3) for _ in names]
        a = [[round(draw.uniform(-2, 2), 2) for _ in names] for _ in names]
        order = draw.sample(range(size), size)
        growth = [["species", "r", "se"], *([names[i], r[i], 0.1] for i in order)]
        growth = [row[:2] for row in growth] if draw.random() < 0.5 else growth
        long = [[s, t, a[i][j]] for i, t in enumerate(names) for j, s in enumerate(names)]
        columns = draw.sample(range(3), 3)
        layouts = [
            [["", *(names[j] for j in order)]]
            + [[name, *(row[j] for j in order)] for name, row in zip(names, a)],
            [["source\\target", *names], *([name, *row] for name, row in zip(names, zip(*a)))],
            [[row[k] for k in columns] for row in [["from", "to", "weight"], *long]],
        ]
        matrix = draw.choice(layouts)
        model = read(tmp_path, saved(matrix, draw), saved(growth, draw))
        order = order if matrix is layouts[2] else list(range(size))
        clean = np.array(r)[order], np.array(a)[np.ix_(order, order)]
        assert all(map(np.array_equal, model.arrays, clean)), seed


def saved(rows, draw):
    delimiter = draw.choice(",;\t ")
    mark = "." if delimiter == "," else draw.choice(".,")
    quotes_all = draw.random() < 0.3

    def text(cell):
        if not isinstance(cell, str):
            return f"{cell:.4f}".replace(".", mark)
        return f'"{cell}"' if quotes_all or delimiter in cell else cell

    lines = [delimiter.join(map(text, row)) for row in rows]
    return draw.choice(["", "Our fit\n\n", "# a remark\n"]) + draw.choice(["\n", "\r\n"]).join(
        lines
    )
