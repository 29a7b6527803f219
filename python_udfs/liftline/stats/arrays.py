"""Array types, and the convention that NaN means undefined."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def undefined_as_nan(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let 0/0 and the like give NaN quietly: an empty arm is an ordinary input."""

    @wraps(function)
    def quiet(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return quiet
