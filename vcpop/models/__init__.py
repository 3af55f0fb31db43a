"""The models, and the way from a user's arguments to a point of one of them.

Start with `make_point` below, and then with `vertex_cover/`. `ksat.py` and `spin_glass.py` share
the solver in `constraints/`.
"""

import json
from typing import Any

from vcpop.engine.methods import Method
from vcpop.engine.model import MODELS, Model, parameters_of_model
from vcpop.engine.parameters import Parameter
from vcpop.engine.point import Point, describe
from vcpop.errors import InputError
from vcpop.models.ksat import KSat
from vcpop.models.spin_glass import SpinGlass
from vcpop.models.vertex_cover.model import VertexCover
from vcpop.result import Result

DEFAULT_MODEL = VertexCover.point.model
METHODS: dict[str, Method] = {}  # each takes the parameters of all models that have it
PARAMETERS: dict[str, Parameter] = {}  # of all models, as the first that has each declares it


def register(model: Model) -> None:
    """Make a model known to the public functions, campaigns, and commands built after this."""
    MODELS[model.point.model] = model
    for method in model.point.methods:
        METHODS[method.name] = METHODS.get(method.name, method).taking(*method.takes)
    declared = {**PARAMETERS}
    for name, parameter in model.point.declared().items():
        declared.setdefault(name, parameter)
    declared["model"] = Parameter(str, "The model.", "NAME", choices=tuple(MODELS), name="model")
    # What to compute comes first, and then how precisely.
    own = [name for name in declared if name not in Point.declared()]
    PARAMETERS.clear()
    PARAMETERS.update({name: declared[name] for name in ("model", *own, *Point.declared())})


for _model in (VertexCover(), SpinGlass(), KSat()):
    register(_model)


def model_named(name: Any) -> type[Point]:
    """The kind of point for a user's value of `model`, which may be None."""
    return MODELS[DEFAULT_MODEL if name is None else PARAMETERS["model"].checked(name)].point


def help_of(name: str, method: Method) -> str:
    """What a parameter means to that method."""
    if name != "model":
        return method.help.get(name, PARAMETERS[name].help)
    models = [
        k for k, model in MODELS.items() if method.name in (m.name for m in model.point.methods)
    ]
    if len(models) == 1:
        return f"Only {models[0]} has this method."
    return f"{', '.join(models)}. Default {DEFAULT_MODEL}."


def title_of(method: str) -> str:
    """A stored row's method, as a legend names it."""
    return (method in METHODS and METHODS[method].title) or method


def label_of(row: Result, **changes: Any) -> str:
    """A stored row in a few words, as its point was named; `changes` replace parameters."""
    values = json.loads(row.parameters) | changes
    return describe(row.method, values, row.graph, parameters_of_model(row.model))


def by_own_names(method: str, typed: dict[str, Any]) -> dict[str, Any]:
    """A user's arguments under the names of the method's parameters."""
    names = {PARAMETERS[name].typed_as: name for name in METHODS[method].takes}
    return {names.get(name, name): value for name, value in typed.items()}


def own_arguments(model: type[Point], method: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """The checked arguments that `model` takes. Any other must be one that changes nothing."""
    own, refused = {}, model.method_named(method).refuses
    for name, value in arguments.items():
        if value is None or name == "model":
            continue
        if name in refused and value is not False:
            raise InputError(refused[name])
        if name in model.declared():
            own[name] = model.declared()[name].checked(value)
            continue
        value = PARAMETERS[name].checked(value)
        if value is not False and value != model.fixed.get(name):
            reason = model.refusals.get(name, f"has no {PARAMETERS[name].flag}")
            raise InputError(f"the {model.model} model {reason}")
    return own


def make_point(method: str, **arguments: Any) -> Point:
    """Check the arguments of a public function, and read the files that they name."""
    model = model_named(arguments.get("model"))
    return model.from_arguments(method, own_arguments(model, method, arguments))
