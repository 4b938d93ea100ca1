"""Counting sources that sound at once in a room."""

from scasep.locate._candidates import Candidates, by_delay
from scasep.locate._held import holds_notes
from scasep.locate._scales import HIGHEST
from scasep.transforms import Spectra


def search_room(spectra: Spectra, at_least: int | None = None) -> Candidates:
    """The peaks of the votes for delays."""
    spectra = spectra.below(HIGHEST)
    return by_delay(spectra, at_least)._replace(are_notes=holds_notes(spectra))
