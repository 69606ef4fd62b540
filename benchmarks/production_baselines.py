"""The textbook solvers that bench_production.py measures against.

Those for gamma wear build their matrices, and return a function that solves and gives the cost per period.
"""

import warnings

import numpy as np


def _matrices(instance):
    """Transitions and costs by rate and cell."""
    moves = np.ascontiguousarray(instance.kernels(instance.rates).matrices().transpose(1, 0, 2))
    costs = np.repeat(instance.losses(np.array(instance.rates))[:, None], instance.cells + 1, axis=1)
    costs[:, -1] = instance.revenue
    return moves, costs


def backward_induction(instance):
    moves, costs = _matrices(instance)

    def run():
        values = instance.maintenance_costs
        for _ in range(instance.steps(instance.horizon)):
            values = (costs + (moves.reshape(-1, len(values)) @ values).reshape(costs.shape)).min(axis=0)
        return values[0] / instance.horizon

    return run


def value_iteration(instance):
    """Column 0 is for no crew called, and column k for k periods left."""
    moves, costs = _matrices(instance)
    lead, renewal = instance.steps(instance.lead_time), instance.maintenance_costs

    def run():
        values = np.zeros((len(renewal), lead + 1))
        while True:
            ahead = np.column_stack([values[:, 0], renewal + values[0, 0], values[:, 1:-1]])
            new = (costs[:, :, None] + (moves.reshape(-1, len(renewal)) @ ahead).reshape(*costs.shape, -1)).min(axis=0)
            new[:, 0] = np.minimum(new[:, 0], new[:, -1])
            change, values = new - values, new - new[0, 0]
            if np.ptp(change) < 1e-6:
                return (change.max() + change.min()) / 2

    return run


def _as_mdp(instance):
    """Sparse matrices and costs for each rate, without and with a call. States run over periods left, then cells."""
    from scipy import sparse

    moves, costs = _matrices(instance)
    lead, size = instance.steps(instance.lead_time), instance.cells + 1
    renewed = np.zeros((size, size))
    renewed[:, 0] = 1
    matrices, totals = [], []
    for call in (False, True):
        for move, cost in zip(moves, costs, strict=True):
            blocks = [[sparse.csr_matrix((size, size)) for _ in range(lead)] for _ in range(lead)]
            blocks[0][lead - 1 if call else 0] = sparse.csr_matrix(move)
            blocks[1][0] = sparse.csr_matrix(renewed)
            for left in range(2, lead):
                blocks[left][left - 1] = sparse.csr_matrix(move)
            matrices.append(sparse.bmat(blocks, "csr"))
            totals.append(np.concatenate([cost, cost + move @ instance.maintenance_costs, *[cost] * (lead - 2)]))
    return matrices, np.array(totals)


def quantecon(instance):
    from quantecon.markov import DiscreteDP
    from scipy import sparse

    matrices, costs = _as_mdp(instance)
    actions, states = np.indices(costs.shape).reshape(2, -1)
    keep = (actions < len(matrices) // 2) | (states <= instance.cells)  # A crew can be called only once.
    model = DiscreteDP(
        -costs.ravel()[keep], sparse.vstack(matrices, "csr")[keep], 1 - 1e-7, states[keep], actions[keep]
    )
    model.solve("policy_iteration")  # This compiles it.
    return lambda: -1e-7 * model.solve("policy_iteration").v[0]


def mdptoolbox(instance):
    from mdptoolbox.mdp import RelativeValueIteration

    matrices, costs = _as_mdp(instance)
    with warnings.catch_warnings(action="ignore"):  # Its checks compare sparse matrices with zero.
        model = RelativeValueIteration(matrices, -costs.T, epsilon=1e-6, max_iter=100_000)

    def run():
        model.run()
        return -model.average_reward

    return run


def euler(instance, step=0.001):
    """Appendix C of Drent et al., over a grid of rates."""
    rates = np.linspace(0, instance.max_rate, 301)
    revenue, intensity = instance.earnings(rates), instance.base_rate * instance.stress(rates)
    values = -instance.maintenance_costs
    for _ in range(round(instance.horizon / step)):
        values[:-1] += step * (revenue - np.outer(values[:-1] - values[1:], intensity)).max(axis=1)
    return values[0]
