"""A third party's plugin: pay an amount with the fewest coins."""

import colgen
import strategies
from strategies import SolveCommand

COINS = colgen.Columns.from_matrix(1.0, [[1, 2, 5]], keys=[1, 2, 5])


class Change(colgen.Problem, colgen.PricingOracle):
    integer_objective = True

    def __init__(self, amount):
        self.amount = amount

    def rows(self):
        return colgen.Rows(lower=[self.amount], upper=[self.amount])

    def oracles(self):
        return [self]

    def price(self, request):
        return colgen.PricingResult(COINS, bound=request.reduced_costs(COINS).min())


class WorstColumn(colgen.ColumnPolicy):
    """Add the column that improves least."""

    def entering(self, candidates, reduced_costs, pool):
        return [reduced_costs.argmax()]


TIMID = colgen.Strategy(policy=WorstColumn())


class CoinsCommand(SolveCommand):
    """Pay an amount with the fewest coins."""

    def add_input_arguments(self, parser):
        parser.add_argument("amount", type=int)

    def read(self, arguments):
        return Change(arguments.amount)

    def solve(self, instance, arguments, **options):
        return strategies.solve_integer(instance, **options)
