"""Where a job's notices go."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field


def _can_be_posted_to(text: str) -> str:
    """No message repeats the URL, which may be a secret."""
    text = text.strip()
    try:
        url = urlsplit(text)
        is_valid = url.port != 0 and text.isprintable() and " " not in text
    except ValueError:
        is_valid = False
    if not is_valid or url.scheme not in ("http", "https") or not url.hostname:
        raise ValueError("must be a URL such as https://hooks.example/jobs, with no spaces")
    if "@" in url.netloc:
        raise ValueError("must hold no user or password. Put a secret in its path or its query")
    return text


NoticeUrl = Annotated[str, Field(min_length=1, max_length=2_000), AfterValidator(_can_be_posted_to)]
