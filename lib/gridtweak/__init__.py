"""Can changing a few line reactances limit a cascading grid failure?

The public interface is the names in `__init__.pyi`, and those in `models`, `plots`, `page` and `experiments`.
"""

import lazy_loader as _lazy_loader

from gridtweak import _released

# A name is imported when it is first used, as Pyomo, Numba and matplotlib load slowly.
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_released.install()


def __getattr__(name: str) -> object:
    return globals().setdefault(name, _released.as_released(name, _load))
