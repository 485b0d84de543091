"""The text of a file of settings or code, however an editor saved it."""

import json


def decoded(data: bytes) -> str:
    """UTF-8 with or without a byte-order mark, UTF-16, or else Windows' Western encoding.

    Windows PowerShell's ``>`` writes UTF-16, and Notepad and R on Windows have used the others.
    """
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n")
