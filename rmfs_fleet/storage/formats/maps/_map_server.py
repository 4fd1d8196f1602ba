"""The files of ROS's map_server, and laying their pixels over cells."""

import io
import os
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._fields import Fraction, Metres
from rmfs_fleet.storage.formats._problems import first_problem, refusal, shown
from rmfs_fleet.storage.formats._yaml_document import read_yaml
from rmfs_fleet.storage.formats.files import read_bytes

Mask = NDArray[np.bool_]
INSET = 1e-4
_CORNERS = [complex(x, y) for x in (INSET, 1 - INSET) for y in (INSET, 1 - INSET)]
_PIXELS_AT_ONCE = 1_000_000
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG")


class MapFile(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    image: str
    resolution: float = Field(gt=0, le=1000)
    origin: tuple[Metres, Metres, float]
    negate: bool = False
    occupied_thresh: Fraction
    free_thresh: Fraction
    mode: Annotated[
        Literal["trinary", "scale", "raw"], BeforeValidator(lambda m: str(m).lower())
    ] = "trinary"


def read_map_file(path: Path) -> tuple[MapFile, Path]:
    """What the YAML file says, and the image that it names."""
    document = read_yaml(path)
    try:
        described = MapFile.model_validate(document.data)
    except ValidationError as error:
        problem = first_problem(error)
        raise refusal(path, document.line_of(problem.keys), problem.keys, problem.cause) from None
    image = path.parent / described.image
    if not os.path.isfile(image):  # noqa: PTH113
        cause = f"there is no file {shown(str(image), 200)}; a name starts from this file's folder"
        raise refusal(path, document.line_of(("image",)), ("image",), cause)
    return described, image


def occupancies(described: MapFile, white: int) -> NDArray[Any]:
    """For each brightness up to `white`: 0 for free and 1 for occupied."""
    shades = np.arange(white + 1) / white
    if described.mode == "raw":
        return np.round(shades * 255) / 100
    return shades if described.negate else 1 - shades


def clear_cells(
    is_clear: Mask, pixel: complex, corner: complex, shape: tuple[int, int], is_clear_beyond: bool
) -> Mask:
    """The cells that touch only clear pixels. Rows count upwards.

    Pixels and cells are both squares in the complex plane, so a product with `pixel` maps one to
    the other. `corner` is that of the first cell, in cells from that of the first pixel.
    """
    rows, columns = np.indices(shape)
    cells = np.ones((shape[0] + 2, shape[1] + 2), dtype=np.bool_)
    framed = np.pad(is_clear, 1, constant_values=is_clear_beyond)
    # Two squares overlap where one holds a corner of the other.
    for offset in _CORNERS:
        points = (columns + 1j * rows + offset + corner) / pixel
        cells[1:-1, 1:-1] &= framed[_framed_indices(points, framed.shape)]
    # Only a pixel beside a clear one can be in a cell whose corners are all clear.
    beside = framed[2:, 1:-1] | framed[:-2, 1:-1] | framed[1:-1, 2:] | framed[1:-1, :-2]
    edges = np.flatnonzero(beside & ~is_clear)
    for start in range(0, len(edges), _PIXELS_AT_ONCE):
        rows, columns = np.divmod(edges[start : start + _PIXELS_AT_ONCE], is_clear.shape[1])
        for offset in _CORNERS:
            points = (columns + 1j * rows + offset) * pixel - corner
            cells[_framed_indices(points, cells.shape)] = False
    return cells[1:-1, 1:-1]


def _framed_indices(points: NDArray[Any], shape: tuple[int, ...]) -> tuple[NDArray[Any], ...]:
    """Into an array with a frame, on which all points outside it fall."""
    sides = zip((points.imag, points.real), shape, strict=True)
    return tuple(np.clip(side + 1, 0, size - 1).astype(np.intp) for side, size in sides)


def read_image(path: Path) -> tuple[NDArray[Any], int, Mask | bool]:
    """Each pixel's brightness as a whole number, that of white, and which pixels are opaque."""
    data = read_bytes(path, limits.IMAGE_BYTES)
    too_large = InputError(f"{path}: has more than the limit of {limits.IMAGE_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            # Pillow would look for the header's end a byte at a time, through the whole file.
            Image.open(io.BytesIO(data[: limits.IMAGE_HEADER_BYTES]), formats=_IMAGE_FORMATS)
            image = Image.open(io.BytesIO(data), formats=_IMAGE_FORMATS)
        if image.width * image.height > limits.IMAGE_PIXELS:
            raise too_large
        if image.mode.startswith("I"):
            return np.clip(np.asarray(image), 0, 0xFFFF), 0xFFFF, True
        if image.mode == "L" and "transparency" not in image.info:
            return np.asarray(image), 255, True
        colours = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError) as error:
        if error is too_large:
            raise
        cause = (
            "it is no PGM or PNG"
            if isinstance(error, UnidentifiedImageError)
            else shown(str(error), 100)
        )
        raise InputError(f"{path}: cannot be read as an image: {cause}") from error
    return colours[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255, colours[..., 3] == 255
