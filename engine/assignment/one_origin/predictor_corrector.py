"""Newton's step of the interior point method."""

from engine.assignment.one_origin.laplacian import factor, substitute
from engine.assignment.one_origin.workspace import GROUND, INVERSE, RESIDUAL, STEP, WORK, InteriorWorkspace
from engine.compiled import kernel


@kernel
def advance(space: InteriorWorkspace, careful: bool) -> None:
    """One step of Mehrotra (1992): a predictor aims at x dual = 0, and a corrector at a share of their mean.

    Both solve  A K A' dp = imbalance - A push,  with K the conductances, and move the flows by  push + K A' dp.
    """
    arcs, count, nodes = space.variables, space.state[0].variables, space.nodes
    residual, step = space.vectors[RESIDUAL], space.vectors[STEP]
    factor_laplacian(space)

    for index in range(len(step)):
        step[index] = residual[index]
    for index in range(count):
        arc = arcs[index]
        push = arc.push = -arc.reduced_cost * arc.conductance
        step[arc.head] -= push
        step[arc.tail] += push
    substitute(space.pattern, space.entries, space.vectors[INVERSE], step)
    overshoot, products, second_order = 1.0, 0.0, 0.0
    for index in range(count):
        arc = arcs[index]
        move = arc.push + arc.conductance * (step[arc.head] - step[arc.tail])
        gain, squeeze = move * arc.per_flow, move * arc.per_room
        overshoot = max(overshoot, max(max(-gain, 1 + gain), max(squeeze, 1 - squeeze)))
        # The products of the predicted steps, which the corrector takes off its targets.
        arc.lower_step, arc.upper_step = -move * arc.lower_dual * (1 + gain), move * arc.upper_dual * (1 - squeeze)
        products += arc.flow * arc.lower_dual + arc.room * arc.upper_dual
        second_order += arc.lower_step + arc.upper_step
    length = 1 / overshoot
    left = max(1 - length + length * length * second_order / products, 0.0)
    target = (0.5 if careful else min(left * left * left, 0.5)) * products / (2 * count)
    trust = 0.0 if careful else min(1.0, 2 * length)

    for index in range(len(step)):
        step[index] = residual[index]
    for index in range(count):
        arc = arcs[index]
        arc.lower_step = (target - trust * arc.lower_step) * arc.per_flow
        arc.upper_step = (target - trust * arc.upper_step) * arc.per_room
        push = arc.push = (arc.lower_step - arc.upper_step - arc.reduced_cost) * arc.conductance
        step[arc.head] -= push
        step[arc.tail] += push
    substitute(space.pattern, space.entries, space.vectors[INVERSE], step)
    primal = dual = 1e-3
    for index in range(count):
        arc = arcs[index]
        move = arc.flow_step = arc.push + arc.conductance * (step[arc.head] - step[arc.tail])
        gain, squeeze = move * arc.per_flow, move * arc.per_room
        arc.lower_step -= arc.lower_dual * (1 + gain)
        arc.upper_step -= arc.upper_dual * (1 - squeeze)
        primal = max(primal, max(-gain, squeeze))
        if -arc.lower_step > dual * arc.lower_dual:
            dual = -arc.lower_step / arc.lower_dual
        if -arc.upper_step > dual * arc.upper_dual:
            dual = -arc.upper_step / arc.upper_dual
    reach = 0.7 if careful else 1 - min(max(left * 0.1, 1e-4), 0.05)
    primal, dual = min(1.0, reach / primal), min(1.0, reach / dual)
    if careful:
        primal = dual = min(primal, dual)
    for index in range(count):
        arc = arcs[index]
        arc.flow += primal * arc.flow_step
        arc.room -= primal * arc.flow_step
        arc.lower_dual += dual * arc.lower_step
        arc.upper_dual += dual * arc.upper_step
    for index in range(len(step)):
        nodes[index].potential += dual * step[index]


@kernel
def factor_laplacian(space: InteriorWorkspace) -> None:
    entries, ground = space.entries, space.vectors[GROUND]
    for index in range(len(entries)):
        entries[index] = 0.0
    for index in range(len(ground)):
        ground[index] = 0.0
    for index in range(space.state[0].variables):
        arc = space.variables[index]
        entries[arc.entry] += arc.conductance
        if arc.tail == len(ground) - 1:
            ground[arc.head] += arc.conductance
    factor(space.pattern, entries, ground, space.vectors[INVERSE], space.vectors[WORK])
