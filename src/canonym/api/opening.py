"""Opens the sources of an Archive, and opens them again for each check."""

import os
from collections.abc import Sequence
from copy import copy

from canonym.api.inputs import Inputs
from canonym.api.options import shared_resolver
from canonym.base.addresses import address_of, is_url, local_path
from canonym.base.settings import Settings
from canonym.names.resolver import Resolver


class Opening:
    def __init__(self, targets: Sequence[object], settings: Settings) -> None:
        self._targets = targets
        self._settings = settings
        self._addresses = [each for each in map(address_of, targets) if each is not None]
        self._folder = _working_folder()
        self._is_first_time = True
        self.inputs = Inputs(targets, self._resolver())

    def afresh(self) -> Inputs:
        """The sources as they are now, with a resolver that remembers no earlier failure."""
        if self._should_search_again():
            inputs = Inputs(self._targets, self._resolver())
        else:
            inputs = copy(self.inputs)
            inputs.resolver = self._resolver()
        self._is_first_time = False
        return inputs

    def _resolver(self) -> Resolver:
        """Stored sources get their own, since it keeps an index's prefixes and nearby schemas."""
        return Resolver(self._settings) if self._addresses else shared_resolver(self._settings)

    def _should_search_again(self) -> bool:
        if not self._addresses or any(map(_is_read_once, self._targets)):
            return False
        if all(map(is_url, self._addresses)):  # servers are not asked twice for the first report
            return not self._is_first_time
        return _working_folder() == self._folder  # else a relative path names something else


def _is_read_once(target: object) -> bool:
    """Whether it is standard input or a pipe."""
    if (address := address_of(target)) is None:
        return isinstance(target, str)
    path = local_path(address)
    return os.path.exists(path) and not os.path.isdir(path) and not os.path.isfile(path)


def _working_folder() -> str | None:
    try:
        return os.getcwd()
    except OSError:  # it was removed
        return None
