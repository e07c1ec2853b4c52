"""TabuCol (Hertz and de Werra, 1987) as a search of your own. It takes the very path of `tabu`.

    hlsbench solve queen:n=8 -s examples/tabucol.py:search
    hlsbench run -i gnp:n=125,p=0.5,seed=1..8 -s 'examples/tabucol.py:search:alpha=0.3|0.6' -s tabu

hlsbench compiles `search`, and calls it once for each iteration. It supplies the table of
conflicts, the descent over k, the clock, the counting and the seed. Copy this file to try an idea
of your own.
"""

from solvers import local_search


@local_search(grid="tenure=5|10|30|100,alpha=0.3|0.6|1.2|2.4")
def search(table, state, rng, tenure=10, alpha=0.6):
    conflicting = table.conflicting()
    # A banned move is still allowed if it would beat the fewest conflicts of this try.
    variable, value = table.best_move(rng)
    if variable != -1:
        table.move(variable, value, ban=rng.below(tenure) + int(alpha * conflicting))
