"""What lets threads share the public objects, and get the answers that one thread would.

Everything behind such an object is one of four kinds:

- It never changes, as a model or a certificate.
- It is built on first use, by ``once``, and never changes afterwards.
- It has scratch space or a cache that does not affect its answers, and is ``exclusive``.
- Its answers depend on what it was asked before, as a solver's do. Each query makes its own.

The locks are kept here and not in the objects, which therefore can still be pickled.
"""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, wraps
from typing import Any, Self, TypeVar, overload
from weakref import WeakValueDictionary

_Value = TypeVar("_Value", covariant=True)
_Class = TypeVar("_Class", bound=type)

#: A lock is listed only while some thread holds it or waits for it.
_locks: WeakValueDictionary[tuple[int, str], "threading.RLock"] = WeakValueDictionary()
_listing = threading.Lock()


def lock_of(owner: object, purpose: str = "") -> "threading.RLock":
    """The lock that all threads get for this object and purpose."""
    with _listing:
        return _locks.setdefault((id(owner), purpose), threading.RLock())


class once(cached_property[_Value]):
    """A cached property that only one thread computes, while the others that need it wait.

    Python's own has no lock from 3.12 on, and in 3.11 has one for all the instances together.
    """

    @overload
    def __get__(self, instance: None, owner: type[Any] | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type[Any] | None = None) -> _Value: ...
    def __get__(self, instance: object, owner: type[Any] | None = None) -> Any:
        if instance is None:
            return self
        name, known = str(self.attrname), vars(instance)
        with lock_of(instance, name):
            if name not in known:
                known[name] = self.func(instance)
            return known[name]


def exclusive(cls: _Class) -> _Class:
    """Let one thread at a time into an instance, through any public method or property.

    What these return must not be the instance's own scratch space.
    """
    for name, member in list(vars(cls).items()):
        if name.startswith("_"):
            continue
        if isinstance(member, property) and member.fget:
            setattr(cls, name, member.getter(_in_turn(member.fget)))
        elif isinstance(member, cached_property):
            member.func = _in_turn(member.func)
        elif inspect.isfunction(member):
            setattr(cls, name, _in_turn(member))
    return cls


def _in_turn(method: Callable[..., Any]) -> Callable[..., Any]:
    if inspect.isgeneratorfunction(method):
        raise TypeError(f"{method.__qualname__} would run after its turn; return a list instead")

    @wraps(method)
    def locked(self: object, *args: Any, **kwargs: Any) -> Any:
        with lock_of(self):
            return method(self, *args, **kwargs)

    return locked


@contextmanager
def restoring_warnings() -> Iterator[None]:
    """``warnings.catch_warnings``, in turns: two that overlap would leave a filter in place."""
    with lock_of(warnings), warnings.catch_warnings():
        yield
