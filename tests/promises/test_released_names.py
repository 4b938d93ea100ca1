"""A program written against an earlier release keeps working."""

import inspect
import json
from operator import attrgetter

import numpy as np
import pytest
import released
from scenes import RATE, images_of, pans, save, voices

import scasep
from scasep import cli, solvers
from scasep.cli._arguments import parse

MATRIX = pans(20, 70)
IMAGES = images_of(MATRIX, voices(2, 2))
DIFFERENCES, SPIKE = np.diff(np.eye(12), axis=0), np.eye(12)[4]


def find(name):
    return attrgetter(name)(scasep)


@pytest.mark.parametrize("call", released.CALLS.strip().splitlines(), ids=lambda c: c.split("(")[0])
def test_every_call_still_binds(call):
    name, parameters = call.removesuffix(")").split("(")
    then, now = inspect.signature(eval(f"lambda {parameters}: 0")), inspect.signature(find(name))
    positional = [p.name for p in then.parameters.values() if p.kind != p.KEYWORD_ONLY]
    required = [p.name for p in then.parameters.values() if p.default is p.empty]
    assert list(now.bind_partial(*positional).arguments) == positional
    for names in then.parameters, required:
        assert set(now.bind(**dict.fromkeys(names)).arguments) == set(names)


@pytest.mark.parametrize("name", released.SOLVERS_AT_THE_TOP)
def test_solvers_are_also_at_the_top(name):
    assert find(name) is getattr(solvers, name)


@pytest.mark.parametrize(
    ("solver", "option"),
    [("sl0", {"smoothing": name}) for name in released.SMOOTHINGS]
    + [("scsa", {"variant": name}) for name in released.SCSA_VARIANTS],
    ids=str,
)
def test_every_choice_of_a_solver_still_solves(solver, option):
    found = find(solver)(DIFFERENCES, DIFFERENCES @ SPIKE, **option)
    assert found == pytest.approx(SPIKE, abs=0.01)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return save(tmp_path_factory.mktemp("released") / "take.wav", IMAGES.sum(axis=0))


@pytest.fixture(scope="module")
def values(recording):
    result = scasep.separate(IMAGES.sum(axis=0), RATE, mixing=MATRIX)
    return [
        result,
        result.mixing,
        result.turns[0],
        scasep.estimators.SCA(2).fit(solvers.problems.bernoulli_gaussian(2, 2, columns=999).x.T),
        scasep.separate_file(recording, recording.parent, mixing=MATRIX),
        scasep.metrics.bss_eval(IMAGES, result.images, filter_length=1),
        solvers.factorize(DIFFERENCES),
        solvers.guarantee(DIFFERENCES, n_nonzero=1),
        solvers.problems.exactly_sparse(4, 8, 1),
        scasep.transforms.Stft(RATE),
        scasep.transforms.WaveletPackets(RATE),
        scasep.transforms.Wavelets(),
    ]


@pytest.mark.parametrize(("name", "attributes"), released.ATTRIBUTES.items())
def test_every_attribute_is_still_there(values, name, attributes):
    (value,) = (value for value in values if isinstance(value, find(name)))
    assert [wanted for wanted in attributes.split() if not hasattr(value, wanted)] == []


def test_a_turn_still_unpacks_as_four_values():
    assert tuple(scasep.Turn(1, 2.0, 3.0)) == (1, 2.0, 3.0, None)


@pytest.mark.parametrize("name", released.BASES)
def test_every_class_keeps_its_bases(name):
    for base in released.BASES[name]:
        assert issubclass(find(name), find(base) if isinstance(base, str) else base)


@pytest.mark.parametrize("flag", released.FLAGS.strip().splitlines())
def test_every_flag_is_still_taken(flag):
    assert parse(["a.wav", "b.wav", *flag.split()]).inputs == parse(["a.wav", "b.wav"]).inputs


def test_the_version_is_still_given(capsys):
    with pytest.raises(SystemExit, match="0"):
        parse(["--version"])
    assert capsys.readouterr().out == f"scasep {scasep.__version__}\n"


def test_the_record_keeps_its_keys(recording, tmp_path, capsys):
    truths = [save(tmp_path / f"true{n}.wav", image) for n, image in enumerate(IMAGES)]
    assert (
        cli.main(list(map(str, [recording, "-o", tmp_path, "--json", "--reference", *truths]))) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    record = json.loads((tmp_path / "take" / "scasep.json").read_bytes())
    assert printed == printed | record | {"status": "separated", "folder": str(tmp_path / "take")}
    assert record.keys() >= set(released.RECORD_KEYS.split())
    assert record["sources"][0].keys() >= set(released.SOURCE_KEYS.split())
    assert record["options"].keys() >= set(released.OPTION_KEYS.split())
    assert record["alignment"][0].keys() >= set(released.ALIGNMENT_KEYS.split())
    assert record["scores"][0].keys() >= set(released.SCORE_KEYS.split())
