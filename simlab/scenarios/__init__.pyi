from .base import Scenario as Scenario
