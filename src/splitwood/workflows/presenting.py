"""The page and the figure that a search can end with."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

from splitwood.heuristics.runs.result import SearchResult
from splitwood.model.alignment import Alignment
from splitwood.reporting.figures import figure_format, save_figure
from splitwood.runtime.errors import OptionError


@dataclass(frozen=True)
class Presentation:
    """What was asked for. Making it checks that, so make it before the search."""

    page: str | None
    plot: str | os.PathLike[str] | None
    plot_changes: bool

    def __post_init__(self) -> None:
        if self.plot is not None:
            figure_format(self.plot)
        elif self.plot_changes:
            raise OptionError("--plot-changes needs --plot FILE")

    def write(
        self, results: Sequence[SearchResult], alignment: Alignment, command: str, notes: list[str]
    ) -> None:
        """``results`` has a search for each concavity, and ``notes`` their warnings."""
        if self.page is None and self.plot is None:
            return
        from splitwood.analysis.study.study import Study
        from splitwood.reporting.study import figure, page

        studies = [Study(result, alignment) for result in results]
        if self.page is not None:
            page.write_study_page(studies, self.page, command=command, warnings=notes)
        if self.plot is not None:
            save_figure(figure.plot_study(studies, changes=self.plot_changes), self.plot)
