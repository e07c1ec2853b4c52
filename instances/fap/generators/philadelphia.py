"""The Philadelphia networks P1 to P9, built from their published layout.

Anderson, "A simulation study of some dynamic channel assignment algorithms in a high capacity
mobile telecommunications system", 1973, with the variants that the FAP web at ZIB lists.
"""

import numpy as np

from instances.fap.network import Network

_ROWS = (range(5), range(-2, 5), range(-3, 3), range(-1, 2))
"""The axial coordinate q of the hexagonal cells in each row r."""
_COSTATION = 5

_PEAKED = np.array([8, 25, 8, 8, 8, 15, 18, 52, 77, 28, 13, 15, 31, 15, 36, 57, 28, 8, 10, 13, 8])
_BROAD = np.array([5, 5, 5, 8, 12, 25, 30, 25, 30, 40, 40, 45, 20, 30, 25, 15, 15, 30, 20, 20, 25])
_EVEN = np.full(21, 20)

# The traffic, then the squared distances below which the separation is 2 and 1.
VARIANTS = {
    "philadelphia-P1": (_PEAKED, 3, 12),
    "philadelphia-P2": (_PEAKED, 3, 7),
    "philadelphia-P3": (_BROAD, 3, 12),
    "philadelphia-P4": (_BROAD, 3, 7),
    "philadelphia-P5": (_EVEN, 3, 12),
    "philadelphia-P6": (_EVEN, 3, 7),
    "philadelphia-P7": (2 * _PEAKED, 3, 12),
    "philadelphia-P8": (_PEAKED, 4, 12),
    "philadelphia-P9": (4 * _PEAKED, 3, 12),
}


def build(name: str) -> Network:
    traffic, near, far = VARIANTS[name]
    cells = np.array([(q, r) for r, row in enumerate(_ROWS) for q in row])
    pairs = np.column_stack(np.triu_indices(len(cells)))
    dq, dr = (cells[pairs[:, 0]] - cells[pairs[:, 1]]).T
    squared = dq * dq + dq * dr + dr * dr
    separations = np.select([squared == 0, squared < near, squared < far], [_COSTATION, 2, 1])
    return Network.from_pairs(name, traffic, pairs, separations)
