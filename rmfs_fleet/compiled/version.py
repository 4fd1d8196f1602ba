"""Refusing, on import, a Numba whose private parts may differ from those that this package uses."""

import re

import numba

from rmfs_fleet.model.errors import InputError

if not re.match(r"0\.6[2-8]\.", numba.__version__):
    raise InputError(
        f'Numba {numba.__version__} is not supported. Run: pip install "numba>=0.62,<0.69"'
    )
