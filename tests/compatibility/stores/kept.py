def solve(instance, run):
    return list(range(instance.edges.max() + 1))
