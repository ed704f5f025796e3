"""All the input errors of a paper file, without those that only follow from another."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from lvcore.errors import InputError, together

MOST_SHOWN = 20


class KnockOn(Exception):
    """A part of the file cannot be read, for a cause that is reported already."""


class TooSlow(InputError):
    """Reading reached its time limit. Nothing after it is read, since that may be as slow."""


class Refusals:
    """The errors so far, and the parts that are lost by them, each as ("model", name) or alike."""

    def __init__(self, stops_at_first: bool = False) -> None:
        self.stops_at_first = stops_at_first
        self.errors: list[InputError] = []
        self.lost: set[tuple[str, Hashable]] = set()
        #: Whether a lost part may have defined some symbols.
        self.lacks_symbols = False

    @property
    def shows_more(self) -> bool:
        """Whether anyone would read the message of one more error."""
        return not self.stops_at_first and len(self.errors) < MOST_SHOWN

    @contextmanager
    def noting(self, what: str, name: Hashable) -> Iterator[None]:
        """Read one part. If that fails, the part is lost, and reading goes on after it."""
        try:
            yield
        except KnockOn:
            self.lost.add((what, name))
        except InputError as error:
            self.lost.add((what, name))
            self.errors += error.each
            if self.stops_at_first or isinstance(error, TooSlow):
                raise self.error() from None

    def need(self, what: str, name: Hashable) -> None:
        """Give up the part that is being read, if it needs one that is lost."""
        if (what, name) in self.lost:
            raise KnockOn

    def names(self, what: str) -> list[Hashable]:
        """The names of the lost parts of one sort."""
        return [name for sort, name in self.lost if sort == what]

    def error(self) -> InputError:
        """One error for them all."""
        more = len(self.errors) - MOST_SHOWN
        last = [InputError(f"and {more} more")] if more > 0 else []
        return together([*self.errors[:MOST_SHOWN], *last])
