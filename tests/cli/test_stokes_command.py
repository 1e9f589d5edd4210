"""`plc stokes` in both directions, and Stokes data in a run."""

import pytest

from commands import config, plc, tables
from decimals import reference
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.experiment.results.cases import Cases

PIV = "--equation piv --theta0 0.37+0.11i --theta-inf -0.23+0.07i --x 0.23+0.07i"


def printed(options):
    (rows,) = tables(f"stokes {options}").values()
    return {row["quantity"]: row["value"] for row in rows}


def gap(text, expected):
    return abs(complex(parse_number(text) - parse_number(expected)))


def test_multipliers_and_jacobian_are_those_of_the_reference():
    stored = reference("piv_rapid_growth")
    found = printed(f"{PIV} --q 1.17+0.19i --p 0.41-0.16i --accuracy 1e-30")
    expected = stored["monodromy"] + [entry for row in stored["J0"] for entry in row]
    for text, (re, im) in zip(found.values(), expected, strict=True):
        assert gap(text, f"{re}+{im}i".replace("+-", "-")) < 1e-28


@pytest.mark.parametrize(
    ("problem", "state"),
    [
        (PIV, {"q": "1.17+0.19i", "h": "0.5"}),
        ("--alpha 0.3 --x -1 --convention common", {"q": "0.2", "dq": "0.1"}),
        ("--alpha 0.3+i", {"q": "2+i", "dq": "2"}),  # the multipliers run from 1e-9 to 1e11
    ],
)
def test_printed_multipliers_can_be_pasted_back(problem, state):
    found = printed(problem + "".join(f" --{name} {value}" for name, value in state.items()))
    data = ",".join(value for name, value in found.items() if not name.startswith("J"))
    back = printed(f"{problem} --stokes {data}")
    assert max(gap(back[name], value) for name, value in state.items()) < 1e-17
    assert "taken as exact" in plc(f"stokes {problem} --stokes {data}").stderr


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ("--q 0 --dq 0", Exact()),
        ("--alpha 1 --x 1 --q -1 --dq 1", Exact()),
        ("--alpha 1/2 --q 0.3 --dq 0.09", parse_number("i")),
        ("--equation piv --theta0 1/2 --theta-inf 1/2 --x 1 --q -2 --dq -2", Exact()),
    ],
)
def test_exceptional_solutions_have_multipliers_too(options, value):
    texts = list(printed(options).values())[:4]
    if value:
        assert list(map(parse_number, texts)) == [value] * 4
    else:  # a computation can only bound them
        assert all(text.startswith("<") and float(text[1:]) < 1e-40 for text in texts)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("", 2, "--stokes or --solution"),
        ("--q 1", 2, "--dq: is missing"),
        ("--q 1 --dq 1 --x 0 --x 1", 2, "one point"),
        ("--q 1 --dq 1 --stokes 1,2", 2, "each fixes the solution"),
        ("--q 1 --dq 1 --convention comon", 2, "common"),
        ("--stokes '1,5, 2'", 2, "with a point"),
        ("--stokes 1,2,0.3", 2, "--stokes is off the cubic"),
        ("--stokes 1,,-1", 2, "give s1 too"),
        ("--equation transition --q 1", 2, "pi, pii and piv"),
        ("--alpha 1/2 --stokes i,i,i", 3, "--solution airy with"),
        ("--alpha 1 --solution rational", 3, "pole at --x"),
    ],
)
def test_errors_speak_of_options(options, code, words):
    result = plc(f"stokes {options}", code)
    assert words in result.stderr
    assert not result.stdout


def test_a_bad_case_of_a_sweep_fails_alone():
    path = config(
        "equation: {kind: pii}\ninitial: {x: 0, stokes: [0.5, 0]}\npath: {points: [1]}\naccuracy: 1e-10\n"
        "sweep: {cases: [{initial.stokes: [1, 2, 0.3]}, {}]}"
    )
    assert "off the cubic" in plc("run small.yaml --jobs 1", 3).output
    bad, good = Cases(path)
    assert "background" not in bad
    assert not good.failed
    assert complex(good["monitor"]["initial"]["monodromy"][2]) == pytest.approx(-0.5)


def test_the_coordinates_of_piv_are_named_as_in_a_run():
    table = plc("stokes --equation piv --theta0 0.3 --theta-inf 0.2 --q 1 --h 0.1 --accuracy 1e-6").stdout
    assert all(f"J[{name}, dy]" in table for name in ("s1s2", "s2s3", "s3s4", "s1s4"))


def test_a_stage_that_no_run_file_has_says_what_to_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Run `plc budget CONFIG`" in plc("budget", 2).stderr


def test_stokes_data_may_all_be_zero():
    """Two neighbours that vanish give a rotated tritronquée solution. A rotation keeps |q(0)|."""
    q = parse_number(printed("--equation pi --stokes 0,0,,, --x 0")["q"])
    assert abs(abs(complex(q)) - 0.1875543083) < 1e-9
