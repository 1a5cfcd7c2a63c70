"""Where a job's notices go."""

from typing import Annotated

from pydantic import Field

NoticeUrl = Annotated[str, Field(min_length=1, max_length=2_000)]
