"""The largest input that is accepted. Larger input is refused before memory is taken for it."""

from instances.errors import InputError

MAX_VARIABLES = 10_000_000
MAX_CONSTRAINTS = 200_000_000
MAX_SEPARATION = 10_000
MAX_FREQUENCIES = MAX_VARIABLES
MAX_SEED = 2**63 - 1


def check_size(variables: int, constraints: float = 0, noun: str = "vertices") -> None:
    if variables > MAX_VARIABLES:
        raise InputError(f"{variables:,} {noun} is past the limit of {MAX_VARIABLES:,} {noun}")
    if constraints > MAX_CONSTRAINTS:
        raise InputError(
            f"{round(constraints):,} edges is past the limit of {MAX_CONSTRAINTS:,} edges"
        )
