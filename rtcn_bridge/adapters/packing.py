"""A file's bytes as they were given: perhaps packed, empty or too many."""

import gzip
import io
import zlib

from ..model import limits
from ..model.errors import InputError

CHUNK = 2**20


def unpack(data: bytes) -> bytes:
    if len(data) > limits.FILE_BYTES:
        raise _size_error(limits.FILE_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            size = 0
            with gzip.open(io.BytesIO(data)) as measured:  # Measure first, so that a bomb is never held.
                while size <= limits.FILE_BYTES and (chunk := measured.read(CHUNK)):
                    size += len(chunk)
            if size > limits.FILE_BYTES:
                raise _size_error(limits.FILE_BYTES)
            data = gzip.decompress(data)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("the gzip file is cut short or damaged. Copy or pack it again.") from None
    if len(data) <= CHUNK and not data.strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe"):
        raise InputError("the file is empty. Save it again.")
    return data


def _size_error(limit: int) -> InputError:
    return InputError(f"it is larger than {limit // 2**20} MiB unpacked, which is the limit. Split the plan.")
