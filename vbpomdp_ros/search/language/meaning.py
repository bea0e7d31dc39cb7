"""What a text has been taken to mean."""

from typing import NamedTuple

from vbpomdp_ros.search.language.sentences import Statement

# The share of a speaker's usual knowledge that is behind "probably", and behind "maybe".
SURE, PROBABLE, POSSIBLE = 1.0, 0.7, 0.4
_PLACED = {"in", "near"}


class Claim(NamedTuple):
    """One of the `options` was true `age` seconds ago. A denial has only one."""

    options: tuple[Statement, ...]
    sureness: float = SURE
    age: float = 0.0

    def __str__(self) -> str:
        hedge = (
            "" if self.sureness == SURE else "probably " if self.sureness >= PROBABLE else "maybe "
        )
        places = " or ".join(option.place for option in self.options)
        when = f" {_spoken_age(self.age)}" * bool(self.age)
        return f"it {'was' if self.age else 'is'} {hedge}{'not ' * self.negated}{places}{when}"

    @property
    def negated(self) -> bool:
        return self.options[0].negated

    @property
    def landmarks(self) -> set[str | None]:
        return {option.landmark for option in self.options}

    @property
    def relations(self) -> set[str]:
        return {option.relation for option in self.options}

    def contradicts(self, other: "Claim") -> bool:
        if self.negated != other.negated:
            return bool(self.landmarks & other.landmarks)
        # A direction is too wide to be at odds with a room, or with another direction.
        placed = self.relations == other.relations or self.relations | other.relations == _PLACED
        return not self.negated and placed and self.landmarks != other.landmarks


class Meaning(NamedTuple):
    claims: tuple[Claim, ...] = ()
    retracts: bool = False  # it takes back a hint of the speaker's, if only their last
    revises: bool = False  # it takes back those that say otherwise
    about: frozenset[str | None] = frozenset()  # landmarks that pick out hints to take back
    fragment: bool = False  # it is a place alone, to be put in that of the hint which it takes back


def _spoken_age(seconds: float) -> str:
    count, unit = (round(seconds / 60), "minute") if seconds >= 60 else (round(seconds), "second")
    return f"{count} {unit}{'s' * (count != 1)} ago"
