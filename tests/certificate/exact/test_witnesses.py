"""The search is not trusted: whatever it proposes, a theorem holds only where it is true."""

import random
from dataclasses import replace

import pytest

flint = pytest.importorskip("flint")

from pwlapprox.certificate.exact import witnesses  # noqa: E402
from pwlapprox.certificate.exact.claims import fraction  # noqa: E402
from pwlapprox.certificate.exact.program import Program  # noqa: E402
from pwlapprox.certificate.exact.search import Search  # noqa: E402
from pwlapprox.model import Family  # noqa: E402
from tests.oracles import exact_value, tiny_lp  # noqa: E402


def spoilt(witness, rng):
    """The witness with one part changed."""

    def path(old):
        numerators = [p + rng.choice([0, 0, 1, -1]) for p in old.numerators]
        return witnesses.Path(numerators, old.denominator * rng.choice([1, 1, -1, 2, 0]))

    name = rng.choice(list(vars(witness)))
    if name == "dual":
        places = [rng.choice([place, place, rng.randrange(4)]) for place in witness.dual.places]
        return replace(witness, dual=witnesses.Dual(path(witness.dual.y), places))
    return replace(witness, **{name: 0 if name == "variable" else path(getattr(witness, name))})


@pytest.mark.parametrize("seed", range(60))
def test_a_theorem_is_true_wherever_its_signs_hold(seed):
    (model, D), rng = tiny_lp(seed), random.Random(seed)
    family = Family.of(model, D)
    lp, lams = Program.of(family), [flint.fmpq(k, 3) for k in (-5, -3, 0, 1, 4)]
    truths = {lam: exact_value(model, D, fraction(lam)) for lam in lams}
    worst = float("inf") if model.sense == "min" else float("-inf")
    search = Search(family, lp, lambda: None)

    def said(witness):
        theorem = witnesses.theorem(lp, witness)
        for lam in lams:
            positive, others = ([(flint.fmpz_poly(p))(lam) for p in ps] for ps in theorem[:2])
            if all(value > 0 for value in positive) and all(value >= 0 for value in others):
                if theorem.value:
                    yield lam, fraction(theorem.value[0](lam) / theorem.value[1](lam))
                else:
                    yield lam, worst if theorem.status == "infeasible" else -worst

    for lam in lams:
        witness = search.witness(lam)
        assert lam in dict(said(witness))
        for candidate in witness, *(spoilt(witness, rng) for _ in range(4)):
            assert dict(said(candidate)).items() <= truths.items()
