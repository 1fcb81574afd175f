"""Reads an organisation's logo, which may come from anyone."""

import io
import warnings

from overbound.core import Evidence, InputError

_MOST_BYTES = 5_000_000
_MOST_PIXELS = 16_000_000
_PRINTED_PIXELS = (1200, 400)  # over 400 to the inch, at the size of the cover's logo


def logo_png(logo: Evidence) -> bytes:
    """The picture alone, in RGB on white. A colour profile or CMYK would break PDF/A."""
    from PIL import Image, ImageOps

    if logo.size > _MOST_BYTES:
        raise InputError(
            f"{logo.name}: a logo has at most {_MOST_BYTES:,} bytes, and this has {logo.size:,}."
        )
    content = logo.stored_bytes()
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
            if picture.width * picture.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(f"{logo.name}: a logo has at most {_MOST_PIXELS:,} pixels. Scale it down.") from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{logo.name}: a logo is a PNG or JPEG picture, and this cannot be read as one."
        ) from None
    upright.thumbnail(_PRINTED_PIXELS)
    flat, stream = Image.new("RGB", upright.size, "white"), io.BytesIO()
    flat.paste(upright, mask=upright)
    flat.save(stream, "PNG")
    return stream.getvalue()
