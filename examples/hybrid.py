"""Composes a hybrid of jDE and SQP, and compares it with both of its parents over 25 seeds.

The problem is Schwefel's function of six variables. It has a great many smooth basins, and the
best lies far from the second best. jDE finds that basin, but is slow to reach its floor. SQP
reaches a floor quickly, but from random starts it is all but never the right one.
"""

import asktell as at
from asktell.comparison import compare

explorer = at.algorithm("jde", population=30)
hybrid = (
    at.Builder.like(explorer)
    .named("jde+sqp")
    .improve(at.part("every", operator="sqp", generations=10))
    .build()
)


def contest(seeds=range(1000, 1025)):
    rivals = [hybrid, explorer, "multistart-sqp"]
    return compare(rivals, "schwefel6", seeds=seeds, budget=5000, jobs=1)


if __name__ == "__main__":
    print(hybrid, end="\n\n")
    comparison = contest()
    print(comparison.summary(), comparison.rank_sums(), sep="\n\n")
