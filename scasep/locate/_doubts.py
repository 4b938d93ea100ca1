"""Reasons to doubt the count, or that the sources can be told apart."""

from scasep._shared import MAX_SOURCES, plural
from scasep.locate._places import Count
from scasep.locate._scales import BRIEF

NOBODY = (
    "found nobody, and nothing that starts or stops: this may be only noise, so there is no "
    "turn; if there are steady sources, give their number as -n (n_sources)"
)


def of_count(
    number: Count,
    asked: int | None,
    seconds: float,
    *,
    is_talk: bool = False,
    are_close: bool = False,
    asked_by: str = "-n (n_sources)",
) -> list[str]:
    """For `seconds` of sound, which `is_talk` if it is people who take turns.

    `asked_by` says how the number that was `asked` for was given.
    """
    found, fewest, most = number
    notes = []
    if asked is not None:
        if asked > max(most, 1):
            notes.append(
                f"asked for {asked} sources but found signs of {found}; if that is all, the other "
                "tracks are empty or hold parts of these, so listen, and then try a lower "
                f"{asked_by}"
            )
        elif asked < fewest:
            notes.append(
                f"asked for {plural(asked, 'source')} but found {fewest} clear ones, which will "
                f"spoil the tracks; try a higher {asked_by}, and use only the tracks you need"
            )
    elif found < 2 and most < 2:
        if not is_talk:
            notes.append(
                f"found {plural(found, 'distinct place')}: there is one source or only noise, or "
                "the channels hold too little spatial difference to separate; if there are more, "
                "give -n (n_sources)"
            )
    elif fewest != most or most > MAX_SOURCES:
        chosen = max(found, 1)
        others = " or ".join(map(str, sorted({max(fewest, 1), most} - {chosen}))) or "more"
        notes.append(
            f"the count is uncertain: {plural(chosen, 'source')}, perhaps {others}; if you know "
            "the number, give -n (n_sources)"
        )
    elif seconds < BRIEF:
        notes.append(
            f"the count is uncertain, as {seconds:.2g} s of sound can hide a source; give a longer "
            "recording, or -n (n_sources)"
        )
    if are_close:
        notes.append(
            "two sources have too little spatial difference to separate well; if they are "
            "one source, give a lower -n (n_sources)"
        )
    return notes
