"""Measured figures, their targets, and the lines that show them."""

import math
from dataclasses import dataclass

MEGABYTE = 2**20
HEADER = f"{'figure':<66}{'measured':>11}{'over':>11}{'ratio':>11}  target"


@dataclass(frozen=True)
class Figure:
    """`measured` over `base`, held to a bound. With no bound it is only reported."""

    name: str
    measured: float
    base: float = 1
    at_most: float | None = None
    at_least: float | None = None

    @property
    def ratio(self) -> float:
        return self.measured / self.base if self.base else math.inf

    @property
    def verdict(self) -> str:
        if self.at_most is not None:
            return "met" if self.ratio <= self.at_most else "MISSED"
        if self.at_least is not None:
            return "met" if self.ratio >= self.at_least else "MISSED"
        return "reported"

    def __str__(self) -> str:
        line = f"{self.name:<66}{self.measured:>11.4g}{self.base:>11.4g}{self.ratio:>11.4g}"
        if self.verdict == "reported":
            return line
        target = f"<= {self.at_most}" if self.at_least is None else f">= {self.at_least}"
        return f"{line}  {target:<10}{self.verdict}"


def on(ranks: int) -> str:
    return "1 rank" if ranks == 1 else f"{ranks} ranks"
