"""The interface between `price` and a method."""

from abc import ABC, abstractmethod
from typing import ClassVar

from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result


class Method(ABC):
    """A way to price. A subclass is a frozen dataclass of its settings."""

    name: ClassVar[str]
    _takes_tolerance: ClassVar[bool] = True

    @abstractmethod
    def _refusal(self, problem: Problem) -> str | None:
        """Why this method cannot honour the model or one of the contract's terms, if it cannot."""

    @abstractmethod
    def _price(self, problem: Problem, tol: float) -> Result: ...
