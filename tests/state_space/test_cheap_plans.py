"""Each bound, pruning rule and improving method, against the whole graph of states."""

from array import array
from contextlib import suppress
from itertools import combinations, islice
from math import inf
from random import Random

import pytest

import pddl_po
from pddl_po.abstractions.cost_partitioning import SaturatedCostPartitioning
from pddl_po.abstractions.patterns import PatternSelection, small_projections
from pddl_po.abstractions.refinement import refined_projections
from pddl_po.abstractions.variables import Variables
from pddl_po.analysis.symmetries import swaps_of
from pddl_po.core.errors import NoPlanError
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.portfolios.optimal import PROOF
from pddl_po.state_space.improving.neighbourhood_graph import NeighbourhoodGraph
from pddl_po.state_space.improving.windows import Windows, reordered
from pddl_po.state_space.pruning.orbits import Orbits
from pddl_po.state_space.searches import astar
from pddl_po.state_space.searches.goal_agenda import GoalAgenda
from pddl_po.state_space.searches.optimal import OptimalSearch
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar
from pddl_po.task.solution import Candidate
from tests.grounding import job_on
from tests.samples import grid_tour, odd_one_out
from tests.state_graphs import KINDS, graphs

ENOUGH = 10**9
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def tasks(kind, seeds):
    return graphs(kind, seeds(60)).items()


@pytest.fixture
def solvable(tasks):
    return [(seed, graph) for seed, graph in tasks if graph.cheapest is not None]


class Blind(Heuristic):
    def estimate(self, state, number, parent):
        return 0


@each_kind
def test_h2_pruning_keeps_every_step_and_state_of_every_plan(kind, solvable, seeds):
    dropped_though_reachable = 0
    for seed, graph in solvable:
        analysis = graph.analysis()
        analysis.prune(ENOUGH)
        alive, is_dropped = analysis.alive_pairs, analysis.relevance.model.is_dropped
        for _, operator, child in graph.edges:
            assert not (is_dropped.at(operator) and child in graph.to_goal), seed
            dropped_though_reachable += is_dropped.at(operator)
        for state in graph.to_goal:
            assert not any(alive.excludes(*pair) for pair in combinations(state, 2)), seed
    assert seeds.is_sample or dropped_though_reachable or kind not in KINDS[:2]


@each_kind
def test_cost_partitioning_is_admissible(kind, solvable):
    exact = 0
    for seed, graph in solvable:
        analysis = graph.analysis()
        analysis.prune(ENOUGH)
        variables = Variables(analysis.alive_pairs)
        costs = array("i", (graph.cost([o]) for o in range(graph.model.pre.count)))
        heuristic = SaturatedCostPartitioning(variables, costs)
        sources = small_projections(variables), refined_projections(variables, costs)
        candidates = (projection for source in sources for projection in islice(source, 13))
        for projection in filter(PatternSelection(costs).accepts, candidates):
            heuristic.add_projection(projection)
        for path in islice(graph.paths.values(), 0, None, 1 + len(graph.paths) // 8):
            heuristic.tune_to(graph.state_after(path))
        for state, distance in graph.to_goal.items():
            estimate = heuristic.estimate(graph.state_after(graph.paths[state]), 0, -1)
            assert DEAD_END != estimate <= distance, seed
        exact += heuristic.estimate(graph.state_after([]), 0, -1) == graph.cheapest > 0
    assert exact > len(solvable) // 3 or kind != "machines"


def blind_search(graph, swaps=()):
    analysis = graph.analysis()
    search = astar.AStar(analysis.relevance.model, graph.costs, Blind(), analysis.meter)
    search.registry.orbits = Orbits(swaps) if swaps else None
    assert search.run(ENOUGH)
    assert search.plan is None or graph.is_plan(search.plan)
    assert (None if search.plan is None else graph.cost(search.plan)) == graph.cheapest
    return len(search.registry)


@each_kind
def test_stubborn_sets_and_orbits_save_states_and_keep_the_optimum(kind, tasks, seeds, monkeypatch):
    stubborn = sum(blind_search(graph) for _, graph in tasks)
    both = sum(blind_search(graph, list(swaps_of(graph.analysis()))) for _, graph in tasks)
    monkeypatch.setattr(astar, "has_stubborn_sets", lambda _: False)
    plain = sum(blind_search(graph) for _, graph in tasks)
    assert both < stubborn < plain or kind != "machines-apart" or seeds.is_sample


@each_kind
def test_a_proof_in_many_short_turns_never_passes_the_optimum(kind, tasks, monkeypatch):
    run = OptimalSearch.run
    monkeypatch.setattr(OptimalSearch, "run", lambda search, _: run(search, 300))
    for seed, graph in tasks:
        least = inf if graph.cheapest is None else graph.cheapest
        for cap in (1000, least + 1, least)[: 1 if least == inf else 3]:
            job = job_on(graph.analysis())
            standing, known = job.standing, Candidate(cap, [], None)
            standing.best, search = known, PROOF(job)
            with suppress(NoPlanError):
                while search.run(ENOUGH).state != "ran out":
                    assert min(standing.lower_bound or 0, cap) <= least, seed
            assert standing.is_settled or least == inf, seed
            assert (standing.best is not known) == (least < cap), seed
            if least < cap:
                plan = standing.best.operators
                assert (graph.is_plan(plan), graph.cost(plan)) == (True, least), seed
        result = pddl_po.solve(graph.problem, optimal=True)
        assert (result.cost, result.lower_bound) == (graph.cheapest,) * 2, seed


@each_kind
def test_each_way_to_improve_gives_a_plan_that_is_no_dearer(kind, solvable, seeds):
    gains = agendas = 0
    for seed, graph in solvable:
        meter, plan = graph.analysis().meter, graph.wandering_plan(Random(seed))
        ff, costs = FF(RelaxedOperators(graph.model), meter), StepCosts(graph.model, graph.costs, 1)
        search = WeightedAStar(graph.model, SuccessorGenerator(graph.model), ff, costs, seed, meter)
        search.steer(2, 0.1, 0.5)
        swept = Windows(search).sweep(plan, 2 + seed % 5, 50, ENOUGH)
        assert (graph.is_plan(swept), graph.cost(swept) <= graph.cost(plan)) == (True, True), seed
        gains += graph.cost(swept) < graph.cost(plan)
        around = NeighbourhoodGraph(graph.model, search.generator, costs, meter)
        around.expand_around(plan, ENOUGH)
        best = around.cheapest_way()
        assert (graph.is_plan(best), graph.cost(best)) == (True, graph.cheapest), seed
        if (found := GoalAgenda(search, ff, Random(seed)).go_on(ENOUGH)) is not None:
            agendas += 1
            assert graph.is_plan(found), seed
        if graph.model.atom_count == graph.model.fluent_count:
            assert graph.is_plan(reordered(graph.model, plan, Random(seed))), seed
    assert seeds.is_sample or (gains > 0, agendas > 0) == (True, True)


@each_kind
def test_an_anytime_search_improves_until_it_proves_the_optimum(tasks):
    for seed, graph in tasks:
        *earlier, last = pddl_po.solve_anytime(graph.problem)
        costs = [result.cost for result in earlier]
        assert costs == sorted(set(costs), reverse=True), seed
        assert (last.cost, last.lower_bound) == (graph.cheapest,) * 2, seed
        assert last.proved_optimal or last.status == "unsolvable", seed


@each_kind
def test_the_first_plan_of_a_tiny_task_is_a_cheapest(solvable):
    assert [seed for seed, g in solvable if pddl_po.solve(g.problem).cost != g.cheapest] == []


def test_the_first_tour_of_a_large_grid_hardly_wanders():
    assert pddl_po.solve(pddl_po.loads(*grid_tour(24))).cost <= 1.1 * (24 * 24 - 1)


def test_orbits_prove_that_one_dancer_is_too_many():
    result = pddl_po.solve(pddl_po.loads(*odd_one_out(14)), optimal=True, node_limit=100_000)
    assert result.status == "unsolvable"
