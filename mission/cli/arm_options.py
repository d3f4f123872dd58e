"""The options that go with an arm, in every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypedDict, get_type_hints

from typer import Option


class ArmOptions(TypedDict):
    """The keywords of `load_arm`."""

    tip: Annotated[
        str | None, Option("--tip", metavar="LINK", help="The URDF link that carries the tool.")
    ]
    root: Annotated[
        str | None, Option("--root", metavar="LINK", help="The URDF link that is the arm's base.")
    ]
    active: Annotated[
        str | None,
        Option(
            "--active", metavar="RATE", help="Failure rate of every moving joint, as in 5e-6/h."
        ),
    ]
    idle: Annotated[
        str | None, Option("--idle", metavar="RATE", help="The same for a joint that holds still.")
    ]
    xacro: Annotated[
        bool, Option("--xacro", help="Expand xacro macros, which runs the Python in them.")
    ]


def with_arm_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command with these options in place of its parameter `of_arm`, if it has that."""
    own = dict(inspect.signature(command).parameters)
    if "of_arm" not in own:
        return command
    later = {name: own.pop(name) for name in [*own][[*own].index("of_arm") + 1 :]}
    del own["of_arm"]
    hints = get_type_hints(ArmOptions, include_extras=True)
    for name, hint in hints.items():
        default = False if name == "xacro" else None
        own[name] = inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint
        )
    own |= later

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        of_arm = {name: arguments.pop(name) for name in hints}
        command(**arguments, of_arm=of_arm)

    run.__signature__ = inspect.Signature(list(own.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: each.annotation for name, each in own.items()}
    return run
