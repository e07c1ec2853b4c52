"""n queens on a board, none attacking another.

hlsbench run -i 'examples/queens.py:queens:n=20|50' -s var2/val2 -s tabu
"""

from itertools import combinations

from instances import Model


def queens(n=8):
    model = Model(f"{n}-queens")
    rows = [model.variable(range(1, n + 1), f"column {column + 1}") for column in range(n)]
    model.all_different(rows)
    for left, right in combinations(range(n), 2):
        model.distance(rows[left], rows[right], "!=", right - left)
    return model
