"""What A/B and geo results share: a lift with its interval, and whether it is good news."""

from liftline.cli.results.tables import Row
from liftline.cli.scorecards import formats
from liftline.cli.scorecards.card import Badge, Tone

IMPROVED = Badge("Improved", Tone.GOOD)
WORSENED = Badge("Worsened", Tone.BAD)
TOO_EARLY = Badge("Too early")
UNCLEAR = Badge("No clear change")


def judged(effect: float, direction: str) -> Badge:
    """The badge of an effect that is significant."""
    return IMPROVED if (effect > 0) == (direction == "increase") else WORSENED


def undecided(row: Row) -> Badge:
    has_interval = row["effect_lower"] is not None or row["effect_upper"] is not None
    return (
        UNCLEAR if has_interval or row["status"] == "ok" else Badge(formats.status(row["status"]))
    )


def headline_and_interval(row: Row, lower: float | None, upper: float | None) -> tuple[str, str]:
    """Near a baseline of 0 a lift means little, so the absolute effect stands in for it."""
    absolute = formats.interval(row["effect_lower"], row["effect_upper"], formats.change)
    if lower is None and upper is None and absolute != formats.MISSING:
        return formats.change(row["effect"]), f"{absolute} (absolute)"
    return formats.lift(row["lift"]), formats.interval(lower, upper, formats.lift)


def interval_name(alpha: float) -> str:
    return f"{formats.setting(1 - alpha)} interval"
