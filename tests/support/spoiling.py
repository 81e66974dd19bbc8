"""Seeded damage to a file's bytes, and the rule for how a reader may answer it."""

import warnings

from steradian import InputError, SteradianWarning

_SPLINTERS = [
    *(b"", b" ", b"\n", b"\n\n", b"\0", b"\xff\xfe", b'"', b",", b";", b"=", b"(", b"*", b"#"),
    *(b"-", b"0", b"-1", b"nan", b"1e999", b"1e300", b"1e-320", b"4000000000", b"9" * 30, b"x"),
]


def spoiled(data, rng):
    """`data` cut short, or with a few bytes or a line lost, changed or written twice."""
    at = int(rng.integers(len(data)))
    lines = data.splitlines(keepends=True)
    line = int(rng.integers(len(lines)))
    match rng.integers(6):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + rng.bytes(1) + data[at + 1 :]
        case 2:
            return b"".join(lines[:line] + lines[line + 1 :])
        case 3:
            return b"".join(lines[: line + 1] + lines[line:])
    return data[:at] + _SPLINTERS[rng.integers(len(_SPLINTERS))] + data[at + rng.integers(4) :]


def result_or_none(read, path, data):
    """What `read` makes of `data`, or None if it refuses in one line that names the file."""
    path.write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", SteradianWarning)
        try:
            return read(path)
        except InputError as error:
            assert str(error).startswith(str(path)), error
            assert "\n" not in str(error), error
            return None
