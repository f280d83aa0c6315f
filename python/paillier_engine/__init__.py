"""Paillier encryption for NumPy arrays: add and scale numbers while they stay encrypted.

>>> import paillier_engine as pe
>>> secret = pe.SecretKey.generate(2048)
>>> x = secret.public_key.encrypt([[1.5, -2.25], [3.0, 4.0]])
>>> float(secret.decrypt((x @ [0.5, 2.0] + 1).sum()))
7.75
"""

from ._accelerate_phe import accelerate_phe
from ._accelerate_powers import accelerate_lightphe, accelerate_tno
from ._array import EncryptedArray
from ._errors import RangeError
from ._keys import PublicKey, SecretKey
from ._mask import Mask
from ._native import VERSION as _VERSION
from ._plain import Plain
from ._powmod import powmod
from ._term import Term, Total
from ._threshold import BadPartWarning, Share, SharedKey

__all__ = [
    "BadPartWarning",
    "EncryptedArray",
    "Mask",
    "Plain",
    "PublicKey",
    "RangeError",
    "SecretKey",
    "Share",
    "SharedKey",
    "Term",
    "Total",
    "accelerate_lightphe",
    "accelerate_phe",
    "accelerate_tno",
    "powmod",
]
__version__ = _VERSION
