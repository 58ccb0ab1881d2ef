"""What is known of particular SCADA systems and data sets, beyond what their headings say to anyone."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from windfarmsim.formats.vocabulary.spelling import simplify


@dataclass(frozen=True)
class Vendor:
    """A system whose tables have a heading that matches `mark`. Patterns are for simplified headings.

    `units` are those of quantities whose headings state none. `not_read` has a reason for each pattern of
    headings that look like a signal and are something else.
    """

    name: str
    mark: str
    units: Mapping[str, str] = field(default_factory=dict)
    not_read: Mapping[str, str] = field(default_factory=dict)

    def reason_against(self, heading: str) -> str:
        """Why a column is not read; empty if nothing is known against it."""
        name = simplify(heading)
        return next((why for pattern, why in self.not_read.items() if re.search(pattern, name)), "")


VENDORS = (
    Vendor(
        "Vestas",
        "grdprodpwr|prodlatestavg",
        not_read={"prodlatestavg": "a counter of energy", "psble|internalderate": "not the power produced"},
    ),
    Vendor("Siemens", "wtcactpower", {"power": "kW"}),
    Vendor(
        "SDWPF", "^patv(kw)?$", {"power": "kW"}, {"^wdir(deg)?$": "measured from the nacelle, not from north"}
    ),
    Vendor(
        "FLASC",
        r"^(pow|ws|wd)\d{3}$",
        not_read={"^(pow|ws|wd)(ref|test|truth)": "derived from other columns"},
    ),
    Vendor(
        "AEMO", "^settlementdate$", {"power": "MW"}, {"^(rrp|totaldemand|intervention|runno)$": "market data"}
    ),
)
_UNKNOWN = Vendor("", "")


def vendor_of(headings: Sequence[str]) -> Vendor:
    """The system that wrote a table; one without a name if none is recognised."""
    names = [simplify(heading) for heading in headings]
    return next((each for each in VENDORS if any(re.search(each.mark, name) for name in names)), _UNKNOWN)
