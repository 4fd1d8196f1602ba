"""What the parts of a run record have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Number = Annotated[float, Field(allow_inf_nan=False)]


class Part(BaseModel):
    # Later releases and other programs may add keys.
    model_config = ConfigDict(extra="ignore", coerce_numbers_to_str=True, defer_build=True)
