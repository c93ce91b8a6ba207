from importlib.resources import files

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox import InputError
from pwlapprox.cli import main
from pwlapprox.inputs import as_model
from tests.inputs.support import by_name, entries, moving, optimum
from tests.libraries.support import assert_matches_own_solves, library, run_example

cobra = library("cobra")


def bundled(name):
    return cobra.io.read_sbml_model(str(files("cobra.data") / f"{name}.xml.gz"))


@pytest.fixture
def core():
    return bundled("textbook")


def solve(cell):
    return cell.slim_optimize(error_value=None)


def test_growth_of_ijo1366_against_atp_maintenance():
    cell = bundled("iJO1366")
    biomass = cell.reactions.BIOMASS_Ec_iJO1366_core_53p95M
    hydrolysis = {m.id: s for m, s in cell.reactions.ATPM.metabolites.items()}
    nominal, maintenance = {m: biomass.get_coefficient(m) for m in hydrolysis}, 53.95

    def build(atp):
        change = {m: nominal[m] + (atp - maintenance) * s for m, s in hydrolysis.items()}
        biomass.add_metabolites(change, combine=False)
        return cell

    model, D = assert_matches_own_solves(build, solve, 10, 120)
    assert model.shape == (1805, 2583)
    assert moving(D) == {"A"}
    assert entries(model, D.A) == {(m, biomass.id): s for m, s in hydrolysis.items()}


def test_no_sliver_is_left_at_zero_growth():
    cell = bundled("iJO1366")
    cell.objective, cell.objective_direction = {cell.reactions.EX_glc__D_e: -1}, "min"

    def build(growth):
        cell.reactions.BIOMASS_Ec_iJO1366_core_53p95M.bounds = (growth, growth)
        return cell

    curve = pw.approximate(*pw.parametrize(build, 0, 0.8), 0, 0.8)
    assert curve.feasible_ranges == [(0, 0.8)]
    assert curve([0, 1e-7]) == pytest.approx(solve(build(0)), abs=curve.eps)
    assert curve.minimum().conclusive
    assert pw.verify(curve).valid


def test_columns_are_net_fluxes_by_reaction_id(core):
    model = as_model(core)
    assert model.col_names == tuple(reaction.id for reaction in core.reactions)
    assert model.row_names == tuple(metabolite.id for metabolite in core.metabolites)
    assert (model.A.toarray() == cobra.util.create_stoichiometric_matrix(core)).all()
    assert list(zip(model.col_lower, model.col_upper, strict=True)) == core.reactions.list_attr(
        "bounds"
    )


def test_a_bound_may_cross_zero(core):
    def build(flux):
        core.reactions.PGI.bounds = (flux, flux + 1)
        return core

    assert_matches_own_solves(build, solve, -5, 8)


def test_custom_constraints_variables_and_objective(core):
    def build(ratio):
        cell = core.copy()
        make, reactions = cell.problem, cell.reactions
        spare = make.Variable("spare", lb=0, ub=1)
        tie = ratio * reactions.PGI.flux_expression - reactions.G6PDH2r.flux_expression - spare
        cell.add_cons_vars([spare, make.Constraint(tie, lb=0, ub=0, name="tie")])
        cell.objective = make.Objective(
            spare / 100 - reactions.Biomass_Ecoli_core.flux_expression + 2, direction="min"
        )
        return cell

    model, _ = assert_matches_own_solves(build, solve, 0, 20)
    assert model.shape == (73, 96)


def test_a_budget_on_absolute_fluxes(core):
    def build(cost):
        cell = core.copy()
        enzymes = [cell.reactions.get_by_id(name) for name in ("PGK", "PGM", "CYTBD")]
        total = sum(r.forward_variable + r.reverse_variable for r in enzymes)
        cell.add_cons_vars(cell.problem.Constraint(cost * total, ub=60, name="budget"))
        return cell

    model, _ = assert_matches_own_solves(build, solve, 0.5, 2)
    assert {"PGK", "PGK:forward", "PGK:reverse"} <= set(model.col_names)


def test_sees_a_context_and_leaves_the_model_alone(core):
    before = core.solver.to_json()
    aerobic = by_name(as_model(core))
    assert core.solver.to_json() == before
    with core:
        core.reactions.EX_o2_e.knock_out()
        assert optimum(as_model(core)) == pytest.approx(solve(core))
    assert by_name(as_model(core)) == aerobic


def test_integers_need_relax(core):
    core.add_cons_vars(core.problem.Variable("on", type="binary"))
    with pytest.raises(InputError, match=r"'on'.*relax=True"):
        as_model(core)
    assert by_name(as_model(core, relax=True))["columns"]["on"] == (0, 0, 1)


@pytest.mark.parametrize("solver", ["glpk_exact", "hybrid", "scipy"])
def test_every_solver_gives_the_same_model(core, solver):
    if solver not in cobra.util.solver.solvers:
        pytest.skip(f"COBRApy has no solver {solver} here")
    expected = by_name(as_model(core))
    core.solver = solver
    assert by_name(as_model(core)) == expected


def test_an_uptake_limit_from_sbml_on_the_command_line(core, save, capsys):
    changes = save("row,column,value\nlower,EX_glc__D_e,1\n")
    path = files("cobra.data") / "textbook.xml.gz"
    assert main(["sweep", str(path), str(changes), "--values", "4"]) == 0
    core.reactions.EX_glc__D_e.lower_bound += 4
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(solve(core))
    with pytest.raises(InputError, match="COBRApy cannot read this SBML"):
        as_model(save("<sbml level="))


def test_the_manuals_example():
    example = run_example("cobra")
    curve = example["curve"]
    assert curve(80) == pytest.approx(solve(example["build"](80)), abs=curve.eps)


def test_growth_against_a_kcat(core):
    pool = core.problem.Constraint(0, ub=0.1, name="enzyme")
    core.add_cons_vars(pool)
    core.solver.update()

    def build(kcat):
        pool.set_linear_coefficients({core.reactions.CYTBD.forward_variable: 1 / kcat})
        return core

    _, D = assert_matches_own_solves(build, solve, 20, 600, checks=0)
    assert D.error < 1e-15 and D.builds <= 12


def test_a_flux_pinned_across_zero_under_a_budget():
    cell, a, b = cobra.Model(), cobra.Reaction("A", lower_bound=-10), cobra.Reaction("B")
    cell.add_reactions([a, b])
    cell.objective = b
    total = a.forward_variable + a.reverse_variable + b.forward_variable
    cell.add_cons_vars(cell.problem.Constraint(total, ub=10, name="pool"))

    def build(flux):
        a.bounds = (flux, flux)
        return cell

    model, D = assert_matches_own_solves(build, solve, -5, 5)
    assert D.kinks == (0,)
    assert pw.approximate(model, D, -5, 5).assign(cell, -2).fluxes.tolist() == pytest.approx(
        [-2, 8]
    )


def test_a_change_that_is_undone_on_return_warns(core):
    def build(oxygen):
        with core:
            core.reactions.EX_o2_e.lower_bound = -oxygen
            return core

    with pytest.warns(UserWarning, match="nothing in the model moves"):
        pw.parametrize(build, 0, 20)


CELL = cobra.io.load_model("textbook")


def with_oxygen(oxygen):
    CELL.reactions.EX_o2_e.lower_bound = -oxygen
    return CELL


@pytest.fixture(scope="module")
def curve():
    return pw.approximate(*pw.parametrize(with_oxygen, 1, 30), 1, 30)


def test_the_solution_matches_cobrapys_own(curve):
    ours, theirs = curve.assign(with_oxygen(30), 10), with_oxygen(10).optimize()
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
    theirs = analysis(with_oxygen(10), fraction_of_optimum=1 - within, processes=1)
    ours = curve.ranges(10, list(theirs.index), within)
    assert np.array(list(ours.values())) == pytest.approx(theirs.to_numpy(), abs=1e-6)


def test_growth_against_a_product_matches_cobrapys_own_solves(core):
    core.reactions.EX_o2_e.lower_bound = -10
    front = pw.tradeoff(core, {"EX_etoh_e": 1}, 1e-6, sense="max")
    ethanol = core.reactions.EX_etoh_e
    analysis = cobra.flux_analysis.flux_variability_analysis
    ends = [analysis(core, [ethanol], fraction_of_optimum=f, processes=1) for f in (1, 0)]
    assert [front.lo, front.hi] == pytest.approx([end["maximum"].item() for end in ends], abs=1e-7)
    assert front.assign(core, 7).fluxes["EX_etoh_e"] == pytest.approx(7)
    for flux in np.linspace(front.lo, front.hi, 7):
        ethanol.lower_bound = flux
        assert front(flux) == pytest.approx(core.slim_optimize(), abs=1.1e-6)
    ethanol.lower_bound = 7
    # COBRApy's reduced cost is twice that of the net flux.
    assert 2 * front.slope(7) == pytest.approx(core.optimize().reduced_costs["EX_etoh_e"])


def test_a_phase_plane_of_glucose_and_oxygen(core):
    uptakes = core.reactions.EX_glc__D_e, core.reactions.EX_o2_e
    for reaction in uptakes:
        reaction.lower_bound = 0
    glucose, oxygen = ({("lower", reaction.id): -1} for reaction in uptakes)
    found = pw.surface(core, (glucose, 0, 20), (oxygen, 0, 30), 1e-3)
    assert found.coverage > 0.9999 and pw.verify(found, core, (glucose, oxygen))
    rng, growths = np.random.default_rng(0), []
    for point in np.vstack([rng.uniform(0, (20, 30), (150, 2)), rng.uniform(0, 3.5, (50, 2))]):
        for reaction, most in zip(uptakes, point.tolist(), strict=True):
            reaction.lower_bound = -most
        growths.append(core.slim_optimize(error_value=-np.inf))
        assert found(*point) == pytest.approx(growths[-1], abs=1e-3)
    assert -np.inf in growths and max(growths) > 1
