"""The models by name. Each is imported only when it is asked for."""

from pkgutil import resolve_name

from npistan.errors import InputError, suggest
from npistan.models.options import SHAPE_OPTIONS, ModelOptions, flag_of
from npistan.models.protocol import Model

DEFAULT = "seir"

_MODELS: dict[str, str | type[Model]] = {
    "seir": "npistan.models.seir.model:SeirModel",
    "renewal": "npistan.models.renewal.model:RenewalModel",
}

_OF_EVERY_MODEL = ("model", "likelihood", "change", "changes", "official_date")


def register(model: type[Model]) -> None:
    """Make a model from outside the package known under its name."""
    _MODELS[model.name] = model


def model_named(name: object) -> type[Model]:
    """The class of a model."""
    if not isinstance(name, str) or name not in _MODELS:
        raise InputError(f"There is no model `{name}`. {suggest(str(name), _MODELS)}")
    found = _MODELS[name]
    return resolve_name(found) if isinstance(found, str) else found


def all_models() -> list[type[Model]]:
    """The class of every model."""
    return [model_named(name) for name in _MODELS]


def chosen_model(options: ModelOptions) -> type[Model]:
    """The model that some options ask for, if it takes them all."""
    model = model_named(_implied(options) if options.model is None else options.model)
    for name in options.given:
        if name not in (*_OF_EVERY_MODEL, *model.options):
            raise InputError(
                f"{flag_of(name)} does not apply to --model {model.name}. Drop one of the two."
            )
    if options.likelihood is not None:
        _check_known(model, "likelihood", options.likelihood, model.likelihoods)
    return model


def chosen_backend(model: type[Model], name: str | None) -> str:
    """The name of a back end, if the model has it. None is its default."""
    if name is None:
        return model.backends[0]
    _check_known(model, "backend", name, model.backends)
    return name


def quicker_way(model: type[Model], backend: str) -> str:
    """Advice for whoever waits for a back end. It is empty if that is the quickest."""
    if backend == model.quickest:
        return ""
    return f"For a quicker answer, stop with Ctrl-C and use --backend {model.quickest}."


def _implied(options: ModelOptions) -> str:
    """The first model that takes all the options that are given."""
    given = set(options.given) - set(_OF_EVERY_MODEL)
    # Asking the default model would import its compiler, which another model's fit does not need.
    others = [] if given <= set(SHAPE_OPTIONS) else [name for name in _MODELS if name != DEFAULT]
    return next((name for name in others if given <= set(model_named(name).options)), DEFAULT)


def _check_known(model: type[Model], kind: str, name: object, known: tuple[str, ...]) -> None:
    if name not in known:
        raise InputError(
            f"There is no {kind} `{name}` for the {model.name} model. {suggest(str(name), known)}"
        )
