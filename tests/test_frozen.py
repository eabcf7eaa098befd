"""Every verb still gives its recorded answer, through every route that applies."""

import json

import pytest

import frozen
import gridtweak as gt
from gridtweak.route import Step
from routes import BY_POOL, BY_REPAIRS, UNSCREENED, Routed

RECORDED = json.loads(frozen.ANSWERS.read_text())
QUICK = ("six", "ieee14")
GRIDS = [
    pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)
    for name in frozen.BUNDLED + frozen.PUBLIC
]
ROUTES = [
    gt,
    BY_POOL,
    BY_REPAIRS,
    UNSCREENED,
    Routed(respond_by_milp=False, steps=(Step("min cut"), Step("scan")), keep_factors=False),
]


def differences(found, recorded, where):
    if isinstance(recorded, dict) and isinstance(found, dict) and found.keys() == recorded.keys():
        for key in recorded:
            yield from differences(found[key], recorded[key], f"{where}, {key}")
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        for place, parts in enumerate(zip(found, recorded, strict=True)):
            yield from differences(*parts, f"{where}[{place}]")
    elif found != (pytest.approx(recorded, abs=3e-5) if isinstance(recorded, float) else recorded):
        yield f"{where}: {found!r:.200}, where {recorded!r:.200} is recorded"


def changes(name, answers):
    return [
        change
        for question, found in answers.items()
        for change in differences(found, RECORDED[f"{name}: {question}"], question)
    ]


@pytest.mark.parametrize("name", GRIDS)
def test_the_searches_by_every_route(name):
    for verbs in ROUTES:
        answers = {question: frozen.answer(ask, verbs) for question, ask in frozen.searches(name).items()}
        assert changes(name, answers) == [], verbs


@pytest.mark.parametrize("name", GRIDS)
def test_the_other_verbs(name):
    answers = {question: frozen.answer(ask) for question, ask in frozen.others(name).items()}
    assert changes(name, answers) == []
