"""Random streams that are keyed by label.

Each stream is NumPy's ``SeedSequence`` of the study's seed, with the spawn key (scenario,
replicate, stage). A stage is the scenario's own draw, one design, or one estimator on one design.
So a replicate's numbers depend on nothing else in the study, nor on who computes them or when.
"""

import hashlib
import json
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np


def stream(seed: int, scenario: str, replicate: int, *stage: str) -> np.random.Generator:
    """The generator of one stage: ``()``, ``(design,)`` or ``(design, estimator)``."""
    # The words that SeedSequence(seed, spawn_key=...) would assemble, in half the time.
    padded = (seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96))
    words = np.array((*padded, *_words(scenario), replicate, *_words(*stage)), dtype=np.uint32)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(words)))


class Streams(Sequence[np.random.Generator]):
    """One stage's generators for some replicates. Each is made if and when it is first used."""

    def __init__(self, seed: int, scenario: str, replicates: list[int], stage: Sequence[str]):
        self.replicates = replicates
        self.of = cache(lambda replicate: stream(seed, scenario, replicate, *stage))

    def __len__(self) -> int:
        return len(self.replicates)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.replicates[index]
        return list(map(self.of, chosen)) if isinstance(chosen, list) else self.of(chosen)


def digest(*labels: str) -> str:
    """Sixteen hexadecimal digits that, unlike ``hash``, are the same in every process."""
    return hashlib.sha256(json.dumps(labels).encode()).hexdigest()[:16]


@lru_cache(maxsize=4096)
def _words(*labels: str) -> tuple[int, int]:
    return divmod(int(digest(*labels), 16), 2**32)
