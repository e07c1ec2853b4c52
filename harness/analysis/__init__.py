"""Why a ranking is as it is: pairs, rules, convergence, instances and single runs."""
