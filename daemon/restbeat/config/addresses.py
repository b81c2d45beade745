"""The addresses of pages, which people paste with a token or a password in them."""

import re
from typing import Annotated

from pydantic import Field

PageUrl = Annotated[str, Field(pattern=r"^https?://\S+$", max_length=500)]


def without_secrets(url: str) -> str:
    """Without a login, a query and a fragment."""
    return re.sub(r"(?<=://)[^/]*@", "", re.split("[?#]", url)[0], count=1)
