"""Opens the sources of an Archive, and opens them again for each check."""

import os
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from canonym.api.inputs import Inputs, is_pipe, working_folder
from canonym.api.options import shared_resolver
from canonym.base.addresses import address_of, is_url, local_path
from canonym.base.settings import Settings
from canonym.names.resolver import Resolver
from canonym.sources.targets import flattened, with_matches


class Opening:
    def __init__(self, targets: Sequence[object], settings: Settings) -> None:
        self._targets = targets = flattened(targets)
        self._settings = settings
        self._addresses = [each for each in map(address_of, targets) if each is not None]
        self._folder = working_folder()
        self._is_first_time = True
        self.inputs = Inputs(with_matches(targets), self._resolver())

    def afresh(self) -> Inputs:
        """The sources as they are now, with a resolver that remembers no earlier failure."""
        if self._should_search_again():
            inputs = Inputs(with_matches(self._targets), self._resolver())
        else:
            inputs = copy(self.inputs)
            inputs.resolver = self._resolver()
        self._is_first_time = False
        return inputs

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as what it was asked to open, and opened again where it is loaded."""
        if any(map(_is_read_once, self._targets)):
            raise TypeError("an archive that is read from a pipe cannot be pickled")
        return _reopened, (self._targets, self._settings, self._folder)

    def _resolver(self) -> Resolver:
        """Stored sources get their own, since it keeps an index's prefixes and nearby schemas."""
        return Resolver(self._settings) if self._addresses else shared_resolver(self._settings)

    def _should_search_again(self) -> bool:
        if not self._addresses or any(map(_is_read_once, self._targets)):
            return False
        if all(map(is_url, self._addresses)):  # servers are not asked twice for the first report
            return not self._is_first_time
        return working_folder() == self._folder  # else a relative path names something else


def _reopened(targets: Sequence[object], settings: Settings, folder: str | None) -> Opening:
    """Relative paths are taken from the folder in which the sources were first opened."""
    if folder is None or folder == working_folder():
        return Opening(targets, settings)

    def absolute(target: Any, must_exist: bool = False) -> Any:
        address = address_of(target)
        if address is None or is_url(address):
            return target
        path = os.path.join(folder, os.path.expanduser(address))
        return target if must_exist and not os.path.exists(path) else path

    settings = replace(
        settings,
        contexts=tuple(absolute(each, must_exist=True) for each in settings.contexts),
        catalogs=tuple(map(absolute, settings.catalogs)),
        maps=tuple((url, absolute(path)) for url, path in settings.maps),
    )
    return Opening(list(map(absolute, targets)), settings)


def _is_read_once(target: object) -> bool:
    """Whether it is standard input or a pipe."""
    if (address := address_of(target)) is None:
        return isinstance(target, str)
    return is_pipe(local_path(address))
