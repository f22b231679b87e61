"""OR-Tools on one core. It is imported only in here, and only when a model is made."""

_NO_RELAXATION = {"linearization_level": 0, "cp_model_probing_level": 0}
_NEIGHBOURHOODS = {
    "use_lns_only": True,
    "interleave_search": True,
    "lns_initial_deterministic_limit": 0.03,
    "lns_initial_difficulty": 0.25,
}
# Shares of the time: to complete the guess, to search the whole, and to search neighbourhoods,
# which a single worker would never do unasked.
_STAGES = (
    (0.05, {"fix_variables_to_their_hinted_value": True}),
    (0.2, {}),
    (0.75, _NEIGHBOURHOODS),
)


def cp_model():
    from ortools.sat.python import cp_model

    return cp_model.CpModel()


def variable_in(model, ranges):
    from ortools.sat.python.cp_model import Domain

    return model.new_int_var_from_domain(Domain.from_intervals([*map(list, ranges)]), "")


def choice(model, options):
    """Return a Boolean for each option, of which exactly one is true."""
    chosen = {option: model.new_bool_var("") for option in options}
    model.add_exactly_one(chosen.values())
    return chosen


def taken(value, chosen):
    return next(option for option, literal in chosen.items() if value(literal))


def solve_cp(model, seconds, **parameters):
    """Return the function that gives a variable's value in the best solution."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    for name, value in {"max_time_in_seconds": seconds, "num_workers": 1, **parameters}.items():
        setattr(solver.parameters, name, value)
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise TimeoutError("CP-SAT found no solution")
    return solver.value


def improve_cp(model, guess, seconds):
    """Improve on a solution, of which `guess` pairs some variables with their values."""
    for share, parameters in _STAGES:
        model.clear_hints()
        for variable, hint in guess:
            model.add_hint(variable, hint)
        value = solve_cp(model, share * seconds, **_NO_RELAXATION, **parameters)
        variables = map(model.get_int_var_from_proto_index, range(len(model.proto.variables)))
        guess = [(variable, value(variable)) for variable in variables]
    return value


class Routing:
    """The routing library. Nodes are numbered from 0, and each vehicle has a first and a last."""

    def __init__(self, nodes, firsts, lasts):
        from ortools.constraint_solver import pywrapcp

        self._manager = pywrapcp.RoutingIndexManager(nodes, len(firsts), firsts, lasts)
        self._nodes, self.vehicles = range(nodes), range(len(firsts))
        self.model = pywrapcp.RoutingModel(self._manager)
        self.index = self._manager.NodeToIndex

    def matrix(self, function):
        """Register a function of two nodes as a table, so that the search never calls Python."""
        table = [[function(a, b) for b in self._nodes] for a in self._nodes]
        return self.model.RegisterTransitMatrix(table)

    def dimension(self, name, matrices, capacity, slack=0):
        """Add an amount that starts at 0 and grows along a route, by each vehicle's matrix."""
        self.model.AddDimensionWithVehicleTransits(matrices, slack, capacity, True, name)
        return self.model.GetDimensionOrDie(name)

    def allow(self, node, vehicles):
        self.model.VehicleVar(self.index(node)).SetValues(list(vehicles))

    def solve(self, seconds, temperature=None):
        """Return the nodes between each vehicle's first and last, by guided local search.

        Given a first temperature, anneal with ruin and recreate instead.
        """
        from ortools.constraint_solver import pywrapcp
        from ortools.constraint_solver import routing_enums_pb2 as enums

        search = pywrapcp.DefaultRoutingSearchParameters()
        search.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        search.time_limit.FromMilliseconds(int(1000 * seconds))
        if temperature:
            iterated, search.use_iterated_local_search = (
                search.iterated_local_search_parameters,
                True,
            )
            ruin = iterated.ruin_recreate_parameters.ruin_strategies.add()
            ruin.random_walk.num_removed_visits = 10
            cooling = iterated.reference_solution_acceptance_strategy.simulated_annealing
            cooling.initial_temperature, cooling.final_temperature = temperature, temperature / 20
            solution = self.model.SolveWithIteratedLocalSearch(search)
        else:
            search.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
            solution = self.model.SolveWithParameters(search)
        if not solution:
            raise TimeoutError("the routing library found no solution")

        def route(index):
            while not self.model.IsEnd(index := solution.Value(self.model.NextVar(index))):
                yield self._manager.IndexToNode(index)

        return [list(route(self.model.Start(vehicle))) for vehicle in self.vehicles]
