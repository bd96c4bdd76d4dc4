"""Caches: a bounded one for methods, keys for JSON values, and good use of the processor's."""

import marshal
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeVar, cast

from canonym.base.json_values import Json

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
CacheKey = Callable[..., Hashable] | int | None
Failures = type[Exception] | tuple[type[Exception], ...]
_BURST_ITEMS = 32
_BURST_SECONDS = 0.02  # so that large or distant items are neither piled up nor held back


def cached(size: int = 4096, key: CacheKey = None, failures: Failures = ()) -> Callable[[F], F]:
    """Remember up to `size` results of a method, separately for each object.

    Where the arguments cannot all be hashed, `key` is a function of them (without `self`), or the
    number of leading ones that decide the result, which is quicker.
    An error of a type in `failures` is remembered too, and raised again.
    """

    def decorate(method: F) -> F:
        return cast(F, _CachedMethod(method, size, key, failures))

    return decorate


def freeze(value: Json, unique: bool = True) -> bytes:
    """A key that tells 1 from 1.0 and true, keeps order, and is far quicker than JSON text.

    Without `unique` it is quicker still, but equal values may get different keys.
    """
    try:
        return marshal.dumps(value, 2 if unique else 4)
    except ValueError:  # a subclass of str or int
        return repr(value).encode(errors="backslashreplace")


def in_bursts(items: Iterable[T]) -> Iterator[T]:
    """The same items, and any error in its same place, made a little ahead of their use.

    Stages that take turns for each item push each other out of the processor's caches.
    """
    burst: list[T] = []
    clock = time.perf_counter
    deadline = clock() + _BURST_SECONDS
    try:
        for item in items:
            burst.append(item)
            if len(burst) >= _BURST_ITEMS or clock() > deadline:
                yield from burst
                burst.clear()
                deadline = clock() + _BURST_SECONDS
    except Exception:
        yield from burst
        raise
    yield from burst


class _CachedMethod:
    """On first use, puts a caching function in the object's own attributes, in place of itself."""

    def __init__(self, method: Any, size: int, key: CacheKey, failures: Failures) -> None:
        self._method, self._size, self._key, self._failures = method, size, key, failures

    def __get__(self, owner: object, kind: type | None = None) -> Any:
        if owner is None:
            return self._method
        bound = self._method.__get__(owner)
        if self._key or self._failures:
            caching = _caching(bound, self._size, self._key, self._failures)
        else:
            caching = lru_cache(self._size)(bound)  # written in C, so as quick as a dict
        vars(owner)[self._method.__name__] = caching
        return caching


def _caching(function: Any, size: int, key: CacheKey, failures: Failures) -> Callable[..., Any]:
    results: dict[Hashable, Any] = {}
    errors: dict[Hashable, Exception] = {}
    key_of, leading = (key, slice(None)) if callable(key) else (None, slice(key))

    def clear() -> None:
        results.clear()
        errors.clear()

    def call(*arguments: Any) -> Any:
        known = key_of(*arguments) if key_of else arguments[leading]
        if (result := results.get(known, call)) is not call:
            return result
        if errors and (failure := errors.get(known)):
            raise failure.with_traceback(None)
        if len(results) + len(errors) >= size:
            clear()
        try:
            result = results[known] = function(*arguments)
        except failures as error:
            errors[known] = error
            raise
        return result

    vars(call)["cache_clear"] = clear  # as lru_cache has
    return call
