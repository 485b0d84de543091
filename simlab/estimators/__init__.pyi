from .base import Estimator as Estimator
