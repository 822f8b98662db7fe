"""An LP and MIP solver in exact fractions, for small models whose numbers floats can't be trusted with."""

import math
from fractions import Fraction


def minimise(costs, matrix, row_bounds, bounds, integer=()):
    """Give a status and the optimum. Bounds are pairs with None for no limit; integer variables must be bounded."""
    best, stack = None, [list(bounds)]
    while stack:
        box = stack.pop()
        status, x = _relaxed(costs, matrix, row_bounds, box)
        if status == "unbounded":
            feasible = (
                not integer or minimise([0] * len(costs), matrix, row_bounds, bounds, integer)[0] == "optimal"
            )
            return "unbounded" if feasible else "infeasible", None
        if status == "infeasible":
            continue
        value = sum(c * v for c, v in zip(costs, x, strict=True))
        if best is not None and value >= best:
            continue
        j = next((j for j in integer if x[j].denominator != 1), None)
        if j is None:
            best = value
        else:
            sides = (box[j][0], math.floor(x[j])), (math.ceil(x[j]), box[j][1])
            stack += [[*box[:j], side, *box[j + 1 :]] for side in sides]
    return ("infeasible", None) if best is None else ("optimal", best)


def _relaxed(costs, matrix, row_bounds, bounds):
    """The simplex method on a dictionary with bounded variables, by Bland's rule. Rows' activities start basic."""
    count, limits = len(costs), [*bounds, *row_bounds]
    if any(None not in pair and pair[0] > pair[1] for pair in limits):
        return "infeasible", None
    x = [Fraction(next((side for side in pair if side is not None), 0)) for pair in bounds]
    table = {count + i: {j: Fraction(a) for j, a in enumerate(row) if a} for i, row in enumerate(matrix)}
    x += [sum((a * x[j] for j, a in row.items()), Fraction()) for row in table.values()]

    def beyond(j):
        low, high = limits[j]
        return -1 if low is not None and x[j] < low else int(high is not None and x[j] > high)

    def room(j, direction):
        """How far a variable can move before it meets a bound, from inside or from outside."""
        if beyond(j) == direction:
            return None
        side = limits[j][direction < 0 if beyond(j) else direction > 0]
        return None if side is None else abs(side - x[j])

    while True:
        violated = {j: beyond(j) for j in table if beyond(j)}
        prices = violated or dict(enumerate(costs))
        slopes = {j: price for j, price in prices.items() if j not in table}
        for i in prices.keys() & table.keys():
            for j, a in table[i].items():
                slopes[j] = slopes.get(j, 0) + prices[i] * a
        moves = [(j, -_sign(slope)) for j, slope in sorted(slopes.items()) if slope]
        entering, direction = next(((j, way) for j, way in moves if room(j, way) != 0), (None, 0))
        if entering is None:
            return ("infeasible", None) if violated else ("optimal", x[:count])
        rates = {i: direction * row[entering] for i, row in table.items() if entering in row} | {
            entering: direction
        }
        steps = [
            (free / abs(rate), i) for i, rate in rates.items() if (free := room(i, _sign(rate))) is not None
        ]
        if not steps:
            return "unbounded", None
        step, leaving = min(steps)
        for i, rate in rates.items():
            x[i] += step * rate
        if leaving != entering:
            _pivot(table, entering, leaving)


def _pivot(table, entering, leaving):
    old = table.pop(leaving)
    pivot = old.pop(entering)
    new = {j: -a / pivot for j, a in old.items()} | {leaving: 1 / pivot}
    for i, row in table.items():
        if factor := row.pop(entering, 0):
            table[i] = {
                j: a for j in row.keys() | new.keys() if (a := row.get(j, 0) + factor * new.get(j, 0))
            }
    table[entering] = new


def _sign(number):
    return 1 if number > 0 else -1
