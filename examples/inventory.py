"""Finds the cheapest ordering rule that serves 95 % of demand from stock, with a SimPy model."""

import argparse

import numpy as np
import simpy

import asktell as at

DAYS, WARM_UP = 120, 20
CUSTOMERS_A_DAY, MEAN_PURCHASE = 2, 10  # A purchase is in kg.
LEAD_TIME = 2, 6  # The least and the most days until an order arrives.
ORDER_COST, HOLDING_COST = 40, 0.1  # For each order, and for each kg and day.

problem = at.Problem(
    variables=[
        at.Real("reorder_point", 0, 300, unit="kg"),
        at.Real("quantity", 20, 400, unit="kg"),
    ],
    minimize="cost",
    constraints=[at.AtLeast("fill_rate", 0.95)],
    noisy=True,
)


class Shop:
    """It orders when stock and open orders fall to the reorder point. Unmet demand is lost."""

    def __init__(self, reorder_point, quantity, seed):
        self.reorder_point, self.quantity = reorder_point, quantity
        # With a stream for each source of chance, all designs of a seed see the same customers.
        self.customers, self.supplier = np.random.default_rng(seed).spawn(2)
        self.stock = self.position = reorder_point + quantity / 2
        self.cost = self.demanded = self.served = self.counted_until = 0.0
        self.env = simpy.Environment()
        self.env.process(self.sell())

    def sell(self):
        while True:
            yield self.env.timeout(self.customers.exponential(1 / CUSTOMERS_A_DAY))
            wanted = self.customers.exponential(MEAN_PURCHASE)
            sold = min(wanted, self.stock)
            self.demanded, self.served = self.demanded + wanted, self.served + sold
            self.move_stock(-sold)
            self.position -= sold
            while self.position <= self.reorder_point:
                self.position += self.quantity
                self.cost += ORDER_COST
                self.env.process(self.deliver())

    def deliver(self):
        yield self.env.timeout(self.supplier.uniform(*LEAD_TIME))
        self.move_stock(self.quantity)

    def move_stock(self, change):
        self.cost += HOLDING_COST * self.stock * (self.env.now - self.counted_until)
        self.stock, self.counted_until = self.stock + change, self.env.now

    def run(self, days):
        """The daily cost and the share of demand that is served, in the next days."""
        self.cost = self.demanded = self.served = 0.0
        self.env.run(until=self.env.now + days)
        self.move_stock(0)
        return {"cost": self.cost / days, "fill_rate": self.served / self.demanded}


def simulate(trial):
    shop = Shop(trial["reorder_point"], trial["quantity"], trial.seed)
    shop.run(WARM_UP)
    return shop.run(DAYS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    print(at.optimize(simulate, problem, **vars(parser.parse_args())))
