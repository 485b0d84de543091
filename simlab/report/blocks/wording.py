"""Keys, numbers and lists in words, for someone who has not seen the labels before."""

import math
import re
from collections.abc import Iterable, Sequence

from simlab.data import Key

#: A page has so many findings at most, each of so many words.
MOST_FINDINGS, MOST_WORDS = 6, 40
#: States that can stand before a noun, as in "healthy years".
_ADJECTIVES = {"healthy", "unhealthy", "disabled", "active", "inactive", "independent", "dependent"}
_MOVES = {("healthy", "disabled"): "onset", ("disabled", "healthy"): "recovery"}
_OF_LIVES = ("ever_enter", "onset_age", "episodes", "episode_length")
_IN_YEARS = ("le", "le_quantile", "le_sd", "le_part", "le_gain", "episode_length", "onset_age")
_STEPS = {"month": "monthly", "year": "yearly"}


def listing(items: Iterable[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    *others, final = list(items) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def sentence(text: str) -> str:
    """Text with a capital first. Do not begin it with a label, whose case matters."""
    return text[:1].upper() + text[1:]


def first_short(*wordings: str) -> str:
    """The first wording that is short enough for a finding; if none is, nothing."""
    return next((text for text in wordings if text and len(text.split()) <= MOST_WORDS), "")


def rounded(value: float, figures: int = 2) -> str:
    """So many significant figures, but every digit before the point: 0.052, 3.4, 17, 1,240."""
    if value == 0 or not math.isfinite(value):
        return f"{value:z.0f}"
    decimals = figures - 1 - math.floor(math.log10(abs(float(f"{value:.{figures}g}"))))
    return f"{value:,.{max(decimals, 0)}f}".replace("-", "−")


def per_cent(share: float) -> str:
    """A whole number of per cent, without the sign. What is nearly 0 or 100 is not shown as it."""
    value = 100 * share
    if 0 < abs(value) < 0.95:
        return rounded(value, 1)
    if 99.5 <= value < 100:
        return f"{min(value, 99.9):.1f}"
    return f"{value:z,.0f}".replace("-", "−")


def span(values: Iterable[float], percent: bool = False) -> str:
    """The least and the greatest, as "13 to 24%", or one figure if they round alike."""
    ordered = sorted(values)
    ends = dict.fromkeys(map(per_cent if percent else rounded, (ordered[0], ordered[-1])))
    return " to ".join(ends) + "%" * percent


def signed(values: Iterable[float], percent: bool = False) -> str:
    """As `span`, but each end has its sign, and there is no unit: "−8 to +2"."""
    ordered = sorted(values)
    ends = map(per_cent if percent else rounded, (ordered[0], ordered[-1]))
    return " to ".join(dict.fromkeys(x if x[0] == "−" or x == "0" else f"+{x}" for x in ends))


def state_name(state: str) -> str:
    """A state as a reader sees it: a bare code would be taken for a number."""
    return f"state {state}" if state.isdigit() else state


def in_state(state: str) -> str:
    """What someone in a state is: "healthy", or "in state 2"."""
    return state if state in _ADJECTIVES else f"in state {state}"


def part_name(term: str) -> str:
    """What a part of a gap is due to."""
    origin, arrow, state = term.partition(">")
    return move_name(origin, state) if arrow else {"start": "the starting mix"}.get(term, term)


def term_name(term: str) -> str:
    """A formula's term as a reader sees it: "sex = women" for ``sex[T.women]``."""
    return re.sub(r"(?:C\((\w+)[^[]*|(\w+))\[T\.(.*?)\]", r"\1\2 = \3", term)


def profile_name(profile: str) -> str:
    """A profile as a reader sees it."""
    return profile or "all"


def move_name(origin: str, state: str) -> str:
    """As in "onset", "death while healthy", or "mild → severe"."""
    if state == "dead":
        return f"death while {in_state(origin)}"
    return _MOVES.get((origin, state), f"{origin} → {state}")


def years_in(*states: str) -> str:
    """As in "healthy and disabled years", or "years in state 2"."""
    if not any(states):
        return "total years"
    if _ADJECTIVES.issuperset(filter(None, states)):
        return f"{listing(state or 'total' for state in states)} years"
    named = [state for state in states if state]
    text = f"years in state{'s' * (len(named) > 1)} {listing(named)}"
    return text + " and in all" * (len(named) < len(states))


def describe(*keys: Key) -> str:
    """Values in words, such as "healthy and disabled years at 65 among women"."""
    alike: dict[Key, list[Key]] = {}
    for key in dict.fromkeys(keys):
        if key.estimand == "le":
            alike.setdefault(key._replace(state=""), []).append(key)
        else:
            alike.setdefault(key._replace(state="", origin="") if is_move(key) else key, []).append(
                key
            )
    return listing(map(_describe, alike.values()))


def is_move(key: Key) -> bool:
    """Whether a value is the probability or the rate of a move, and no gap."""
    return key.estimand in ("prob", "rate") and not key.versus


def in_years(key: Key) -> bool:
    """Whether a value's unit is years."""
    return key.estimand in _IN_YEARS


def _describe(keys: Sequence[Key]) -> str:
    key, text = keys[0], _noun(keys)
    starts = key.origin and key.estimand not in ("prob", "rate", "coef", "misreport")
    if starts:
        text += f" {'of' if key.estimand == 'le' else 'for'} those {in_state(key.origin)}"
    elif key.estimand in _OF_LIVES and key.age is not None:
        text += " for all those alive"
    if key.age is not None:
        text += f" at {key.age:g}"
    if key.time is not None:
        text += f" in {key.time:g}"
    if key.versus:
        gap = f"the gap in {text.removeprefix('the ')} ({key.profile} less {key.versus})"
        return (
            f"the part due to {part_name(key.term)} of {gap}" if key.estimand == "le_part" else gap
        )
    return f"{text} among {key.profile}" if key.profile else text


def _noun(keys: Sequence[Key]) -> str:
    key = keys[0]
    state, moves = state_name(key.state), listing(move_name(k.origin, k.state) for k in keys)
    step, named = _STEPS.get(key.scale, key.scale), all((k.origin, k.state) in _MOVES for k in keys)
    spells = f"{key.state} spells" if key.state in _ADJECTIVES else f"spells in state {key.state}"
    nouns = {
        "le": years_in(*(k.state for k in keys)),
        "le_part": years_in(key.state),
        "le_gain": f"the change under {key.term} in {years_in(key.state)}",
        "reward": f"the expected reward {key.term}",
        "le_share": f"the share of life spent {in_state(key.state)}",
        "le_sd": f"the spread between persons of {years_in(key.state)}",
        "le_quantile": f"the {key.term} quantile of {years_in(key.state)}",
        "prevalence": f"the prevalence of {state}",
        "prob": f"{step} {moves}" if named else f"the {step} probability of {moves}",
        "rate": f"the rate of {moves}",
        "coef": f"the coefficient {key.term} of {moves if key.origin else state}",
        "ever_enter": f"the chance of ever being {in_state(key.state)}",
        "episodes": f"the number of {spells}",
        "episode_length": f"the mean length of {spells}",
        "fit_test": f"the p-value of the test of {key.term}",
        "onset_age": f"the mean age at first being {in_state(key.state)}",
        "misreport": f"the chance that {state_name(key.origin)} is reported as {state}",
    }
    return nouns.get(key.estimand, " ".join(filter(None, (key.estimand, key.term, state))))
