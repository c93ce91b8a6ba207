import numpy as np
import pytest

import pwlapprox as pw
from tests.inputs.adapters.support import library

cobra = library("cobra")

CELL = cobra.io.load_model("textbook")


def build(oxygen):
    CELL.reactions.EX_o2_e.lower_bound = -oxygen
    return CELL


@pytest.fixture(scope="module")
def curve():
    return pw.approximate(*pw.parametrize(build, 1, 30), 1, 30)


def test_the_solution_matches_cobrapys_own(curve):
    ours, theirs = curve.assign(build(30), 10), build(10).optimize()
    assert (ours.status, ours.objective_value) == ("optimal", pytest.approx(theirs.objective_value))
    # Acetate's flux is not among these: it differs between equally good solutions.
    for name in ("EX_o2_e", "EX_glc__D_e", "ATPM"):
        assert ours.fluxes[name] == pytest.approx(theirs.fluxes[name])
        assert ours.reduced_costs[name] == pytest.approx(theirs.reduced_costs[name])
    assert ours.shadow_prices["o2_e"] == pytest.approx(theirs.shadow_prices["o2_e"])
    assert "EX_ac_e" in CELL.summary(ours).to_string()


@pytest.mark.parametrize("within", [0, 0.1])
def test_ranges_match_flux_variability_analysis(curve, within):
    analysis = cobra.flux_analysis.flux_variability_analysis
    theirs = analysis(build(10), fraction_of_optimum=1 - within, processes=1)
    ours = curve.ranges(10, list(theirs.index), within)
    assert np.array(list(ours.values())) == pytest.approx(theirs.to_numpy(), abs=1e-6)
