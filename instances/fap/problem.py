"""What frequency assignment declares."""

from functools import partial

from instances.base.limits import MAX_VARIABLES
from instances.base.specs import Parameter
from instances.fap.formats.band import BAND, band_text
from instances.fap.formats.network_csv import NETWORK, NETWORK_FILES
from instances.fap.formats.separations import SEPARATIONS
from instances.fap.generators import GENERATORS, philadelphia
from instances.fap.network import Network
from instances.fap.objects import from_object
from instances.problem import Problem, Standard, Suite, Terms


def _suite() -> Suite:
    return Suite(
        ["synthetic-16.40.300", Network.from_pairs("two stations", [2, 1], [(0, 1)], [2])],
        [
            Network.from_pairs("a network without stations", [], [], []),
            Network.from_pairs("one station that needs three", [3], [(0, 0)], [4]),
            Network.from_pairs("a station without traffic", [1, 0, 1], [(0, 1), (0, 2)], [5, 2]),
        ],
        "philadelphia-P6",
    )


FAP = Problem(
    Network,
    Terms("frequency assignment", "NF", variable="station", value="frequency"),
    Standard(".col", band_text),
    formats=(BAND, NETWORK, SEPARATIONS),
    bundle_formats=(NETWORK_FILES,),
    generators=GENERATORS,
    suite=_suite,
    picture="plan",
    built_in={name: partial(philadelphia.build, name) for name in philadelphia.VARIANTS},
    options=(
        Parameter("traffic", int, "the frequencies that each station needs", 1, MAX_VARIABLES),
    ),
    from_object=from_object,
)
