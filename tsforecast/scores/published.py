"""The figures that a paper printed, to stand beside our scores."""

from pydantic import Field

from tsforecast.settings import Settings


class Published(Settings):
    """Figures from a paper, printed beside ours and labelled as the paper's."""

    table: str
    """Our table that holds the matching figures."""
    label: str
    """The paper's name for them, such as "Table 4"."""
    where: dict[str, str | int] = Field(default_factory=dict)
    """The row of our table that they correspond to."""
    values: dict[str, float]
    """The paper's figure for each column of our table."""
