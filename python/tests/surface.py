"""A module's public names and signatures, as one line for each thing that a program can rely on."""

import inspect
from pathlib import Path

PINNED = Path(__file__).with_name("api")
# Python gives every class these, and which of them depends on its version.
AUTOMATIC = {"__annotate_func__", "__new__", "__init_subclass__", "__subclasshook__"}


def of_function(name, function):
    parameters = inspect.signature(function).parameters.values()
    parameters = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    for position, parameter in enumerate(parameters):
        place = position if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else "*"
        yield f"{name}({place}: {parameter})"
    required = [p for p in parameters if p.default is p.empty and not str(p).startswith("*")]
    yield f"{name}() needs {len(required)}"


def of_class(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("paillier_engine")]
    # What comes from a public class is listed under that class.
    public = [base for base in ours[1:] if base.__module__ == "paillier_engine"]
    own = ours[:1] if public else ours
    yield from (
        f"{name} is a {base.__name__}"
        for base in kind.__mro__
        if base in public or base not in ours
    )
    for member in {member for base in own for member in vars(base)} - AUTOMATIC:
        value, is_special = getattr(kind, member), member.endswith("__")
        if inspect.isroutine(value) and (is_special or not member.startswith("_")):
            yield from of_function(f"{name}.{member}", value)
        elif not member.startswith("_"):
            yield f"{name}.{member}"


def check(module, sample):
    found = set()
    for name in module.__all__:
        value = getattr(module, name)
        found.update((of_class if inspect.isclass(value) else of_function)(name, value))
    pinned = set((PINNED / sample).read_text().splitlines())
    assert not sorted(found - pinned), f"if these are meant to be public, add them to {sample}"
