"""All of a file's input errors are reported at once, and none that only follows from another."""

import pickle

import pytest
from helpers import PREDATOR

import lvcore
from lvcore import InputError
from lvcore.errors import UnknownName, located, unknown
from lvreview import cli

GOOD = 'kind = "equilibrium"\nprinted = [0, 0]'
BAD = 'kind = "invariant"\nprinted = "x +"'
AT_E = 'kind = "exists"\nat = "E"'


@pytest.fixture
def errors(paper_file):
    def lines(*claims, **model):
        path = paper_file(*claims, **model)
        with pytest.raises(InputError) as caught:
            lvcore.load(path)
        found = [str(each) for each in caught.value.each]
        assert str(caught.value) == "\n".join(found)
        assert len(pickle.loads(pickle.dumps(caught.value)).each) == len(found)
        assert all(line.startswith(str(path)) for line in found)
        return [line.removeprefix(str(path))[2:] for line in found]

    return lines


def test_each_part_has_its_line(errors):
    more = "[values.bad]\nr = '1 +'\n[models.other]\nequations = [\"u' = (\"]\nassume = []"
    main = '\nmodel = "main"'
    lines = errors(GOOD + "\nnoet = 1\nsyas = 1", BAD + main, GOOD + main, model=PREDATOR + more)
    places = ['claim "c0"', 'claim "c0"', 'model "other"', 'values "bad"', 'claim "c1"']
    assert [line.split(":")[0] for line in lines] == places


@pytest.mark.parametrize(
    ("claims", "model"),
    [
        ([GOOD, GOOD + '\nvalues = "table"'], PREDATOR.replace("b*x)", "b*x")),
        ([GOOD, GOOD + '\nvalues = "table"'], PREDATOR.replace("assume", "asume")),
        ([GOOD + '\nvalues = "table"'] * 2, PREDATOR.replace("1.5", "'1 +'")),
        ([GOOD + '\nvalues = "table"'] * 2, PREDATOR.replace("1.5", "-1.5")),
        (['id = "E"\nkind = "equilibrium"\nprinted = [0]', AT_E, GOOD + '\nuses = "E"'], PREDATOR),
        (['id = "E"\nknd = "equilibrium"', AT_E], PREDATOR),
        ([AT_E, f'id = "E"\n{GOOD}\nat = "F"'], PREDATOR),
        ([f'id = "E"\n{GOOD}\nat = "F"', f'id = "F"\n{GOOD}\nat = "E"'], PREDATOR),
        (['kind = "fate"\nstart = ["1 +", 1]\nprinted = { x = 1 }'], PREDATOR),
    ],
)
def test_one_error_is_one_line(errors, claims, model):
    assert len(errors(*claims, model=model)) == 1


def test_the_list_is_capped(errors):
    assert errors(*[BAD] * 23)[20:] == ["and 3 more"]


def test_a_newline_in_the_file_forges_no_line(paper_file, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    path = paper_file(f'id = "one\\ntwo"\n{BAD}', BAD)
    assert cli._run(["check", str(path)]) == 2
    assert [line.startswith(str(path)) for line in capsys.readouterr().err.splitlines()] == [1, 1]


def test_a_place_keeps_what_an_error_carries():
    with pytest.raises(UnknownName, match=r"^here: unknown name") as caught, located("here"):
        raise unknown("name", "q", ["r"])
    assert (caught.value.what, caught.value.name) == ("name", "q")
