"""Ruin and recreate: take some neighbouring customers out, and put each back where it costs least."""

import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np

from maintplan.instances.routing import RoutingInstance
from maintplan.plans.routing import RoutingPlan
from maintplan.plans.run import Run

Tours = list[list[int]]


class _Search:
    """A broken rule costs `penalty`, which is more than any tours do. A tour here ends with its depot again."""

    def __init__(self, instance: RoutingInstance, seed: int) -> None:
        self.instance, self.random = instance, random.Random(seed)
        matrix = instance.matrix
        dearest = matrix[np.isfinite(matrix)].max(initial=0)
        self.penalty = float(2 * len(matrix) * dearest + sum(instance.opening.values()) + 1)
        matrix = np.minimum(matrix, self.penalty)
        self.cost, self.into, self.loads = matrix.tolist(), matrix.T.tolist(), instance.loads.tolist()
        customers = np.array(instance.customers)
        apart = np.minimum(matrix, matrix.T)[:, customers]
        apart[customers, np.arange(len(customers))] = -1
        self.nearest = customers[np.argsort(apart, axis=1)[:, :30]].tolist()

    def price(self, tours: Tours) -> float:
        instance, cost = self.instance, self.cost
        broken: float = len(instance.customers) - sum(len(tour) - 2 for tour in tours)
        broken += sum(max(0, instance.min_customers + 2 - len(tour)) for tour in tours) / instance.min_customers
        travel = sum(cost[a][b] for tour in tours for a, b in pairwise(tour))
        return travel + sum(instance.opening[home] for home in {tour[0] for tour in tours}) + self.penalty * broken

    def free_depots(self, tours: Tours) -> dict[int, float]:
        """Those with a vehicle left, and what opening each would cost."""
        used, most = Counter(tour[0] for tour in tours), self.instance.vehicles or math.inf
        return {home: 0.0 if used[home] else cost for home, cost in self.instance.opening.items() if used[home] < most}

    def insert(self, tours: Tours, customer: int) -> None:
        instance, cost, out, into = self.instance, self.cost, self.cost[customer], self.into[customer]
        room, longest, least = instance.room - self.loads[customer], instance.longest, instance.min_customers
        best, where = math.inf, None
        for tour in tours:
            if len(tour) - 2 < longest and (room == math.inf or sum(map(self.loads.__getitem__, tour)) <= room):
                extra = [into[a] + out[b] - cost[a][b] for a, b in pairwise(tour)]
                if (total := min(extra) - self.penalty / least * (len(tour) - 2 < least)) < best:
                    best, where = total, (tour, extra.index(min(extra)) + 1)
        short = self.penalty * (least - 1) / least
        alone = [(into[home] + out[home] + fee + short, home) for home, fee in self.free_depots(tours).items()]
        if alone and min(alone)[0] < best:
            tours.append([min(alone)[1], customer, min(alone)[1]])
        elif where:
            where[0].insert(where[1], customer)

    def rebuilt(self, old: Tours) -> Tours:
        rng, customers = self.random, self.instance.customers
        gone = set(self.nearest[rng.choice(customers)][: rng.randint(1, 12)])
        if old and rng.random() < 0.3:  # A stretch of one tour, or all of a short one.
            stops = rng.choice(old)[1:-1]
            first = rng.randrange(max(1, len(stops) - 11))
            gone = set(stops[first : first + 12]) | set(rng.sample(customers, min(2, len(customers))))
        tours = [kept for tour in old if len(kept := [place for place in tour if place not in gone]) > 2]
        placed = {place for tour in tours for place in tour}
        waiting = [customer for customer in customers if customer not in placed]
        rng.shuffle(waiting)
        if rng.random() < 0.3:
            waiting.sort(key=self.loads.__getitem__)
        if rng.random() < 0.2 and (free := list(self.free_depots(tours))):  # Alone, a customer never pays for a tour.
            customer = waiting.pop()
            home = min(rng.choices(free, k=2), key=self.into[customer].__getitem__)
            tours.append([home, customer, home])
        for customer in reversed(waiting):
            self.insert(tours, customer)
        return tours


def rebuild(instance: RoutingInstance, run: Run, rounds: int) -> None:
    """Accepts worse tours as simulated annealing does, and offers each new best."""
    run.check()
    search = _Search(instance, run.seed)
    tours: Tours = []
    now = best = math.inf
    for done in range(rounds):
        run.check()
        price = search.price(trial := search.rebuilt(tours))
        heat = 0.3 * (1 - done / rounds) * (best % search.penalty if done else 0) / len(instance.customers)
        if price <= now + heat * search.random.expovariate(1):
            tours, now = trial, price
        if price < best:
            best = price
            run.offer(RoutingPlan(instance, tuple(sorted(tuple(tour[:-1]) for tour in trial))))
