"""What the parts of a run record have in common."""

from inspect import signature
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    GetCoreSchemaHandler,
    GetPydanticSchema,
    create_model,
)
from pydantic_core import CoreSchema, core_schema

from rmfs_fleet.model.trips import JobName, read_job_name

_Value = TypeVar("_Value")
_READ_AS: dict[object, object] = {JobName: Annotated[str, AfterValidator(read_job_name)]}


class Part(BaseModel):
    # Later releases and other programs may add keys.
    model_config = ConfigDict(
        extra="ignore", coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )


def _read_by_fields(kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
    """Left to itself, pydantic would also take a list for a named tuple."""
    fields: dict[str, Any] = {
        name: (
            _READ_AS.get(field.annotation, field.annotation),
            ... if field.default is field.empty else field.default,
        )
        for name, field in signature(kind).parameters.items()
    }
    part = create_model(kind.__name__, __base__=Part, **fields)
    return core_schema.no_info_after_validator_function(
        lambda read: kind(**vars(read)), handler.generate_schema(part)
    )


Entry = Annotated[_Value, GetPydanticSchema(_read_by_fields)]
"""A dataclass or named tuple of the model, which a record holds with a key for each field."""
