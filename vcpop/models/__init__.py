"""The models, and the way from a user's arguments to a point of one of them."""

from dataclasses import fields
from typing import Any

from vcpop.engine.parameters import CAVITY, Parameter
from vcpop.engine.point import DEFAULT_MODEL, Point
from vcpop.errors import InputError
from vcpop.models.ksat import KSatPoint
from vcpop.models.spin_glass import SpinGlassPoint
from vcpop.models.vertex_cover.point import CoverPoint

MODELS: dict[str, type[Point]] = {
    each.model: each for each in (CoverPoint, SpinGlassPoint, KSatPoint)
}

_MODEL = Parameter(
    str,
    f"{', '.join(MODELS)}. Default {DEFAULT_MODEL}.",
    "NAME",
    CAVITY,
    choices=tuple(MODELS),
    name="model",
)
_DECLARED = {k: v for model in reversed(MODELS.values()) for k, v in model.declared().items()}
_DEFAULTS = {each.name: each.default for model in MODELS.values() for each in fields(model)}
# What to compute comes first, and then how precisely.
_ORDER = [k for model in MODELS.values() for k in model.declared() if k not in Point.declared()]
PARAMETERS = {"model": _MODEL} | {k: _DECLARED[k] for k in (*_ORDER, *Point.declared())}


def model_named(name: Any) -> type[Point]:
    return MODELS[DEFAULT_MODEL if name is None else _MODEL.checked(name)]


def own_arguments(model: type[Point], arguments: dict[str, Any]) -> dict[str, Any]:
    """The checked arguments that `model` takes. Any other must be one that changes nothing."""
    own = {}
    for name, value in arguments.items():
        if value is None or name == "model":
            continue
        if name in model.declared():
            own[name] = model.declared()[name].checked(value)
            continue
        value = PARAMETERS[name].checked(value)
        harmless = model.fixed.get(name, _DEFAULTS[name])
        if harmless is None or value != harmless:
            reason = model.refusals.get(name, f"has no {PARAMETERS[name].flag}")
            raise InputError(f"the {model.model} model {reason}")
    return own


def make_point(method: str, **arguments: Any) -> Point:
    """Check the arguments of a public function, and read the files that they name."""
    model = model_named(arguments.get("model"))
    if method not in model.methods:
        raise InputError(f"the {model.model} model has {' and '.join(model.methods)} only")
    return model.from_arguments(method, own_arguments(model, arguments))
