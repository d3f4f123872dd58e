"""This package finds how likely a robot arm is to finish a task, and with which joints.

`__init__.pyi` lists the public names. Each is imported when it is first used, so that reading a
file or printing help does not wait for the compiler.
"""

import sys

import lazy_loader

from mission._pickles import OldModules
from mission.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
sys.meta_path.append(OldModules())
