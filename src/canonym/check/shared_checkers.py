"""The checks that hold in every format, and need more grammar or arithmetic than a rule has.

Each class gets one instance for each source. Its `check` sees every node that was read and
expanded, parents first. Its `finish` is called after the last.
"""

from canonym.check.cf.checker import CfRequirements
from canonym.check.coverage import CoordinateValues
from canonym.check.geometry.checker import GeometryChecker
from canonym.check.geometry.crs import CrsChecker
from canonym.check.unsettled import UnsettledValues
from canonym.formats.checker import Checker

SHARED_CHECKERS: tuple[type[Checker], ...] = (
    CfRequirements,
    GeometryChecker,
    CrsChecker,
    CoordinateValues,
    UnsettledValues,
)
