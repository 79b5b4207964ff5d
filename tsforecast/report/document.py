"""Which tables and figures a stored result shows, and in which order. The terminal and the page share this."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import pandas as pd

from tsforecast.errors import summarised
from tsforecast.report import screen
from tsforecast.report.labels import setting_label
from tsforecast.report.registry import SECTIONS
from tsforecast.report.section import Layout, Plot, Section, View
from tsforecast.report.sections import live
from tsforecast.scores.scorer import MOST_SERIES
from tsforecast.store.result import Stored

MOST_SETTINGS = 3
MOST_PLOTS = 24
_MOST_LEADING = 3
_DRAWN_FIRST = ("trading", "accuracy", "risk_coverage")


class Document:
    def __init__(self, stored: Stored, everything: bool = False) -> None:
        """With `everything`, the general tables show even if the spec's `tables` leaves them out."""
        self.stored = stored
        asked = stored.shown
        self._sections = [
            section
            for name, section in SECTIONS.items()
            if section.whole or name in (asked or ()) or (section.general and (asked is None or everything))
        ]
        self._live = "live" in stored.tables
        # A fixed test may not be checked every night, so the live tests take the verdict's place.
        if self._live:
            self._sections = [live.SECTION]
        self._forecasts = cache(lambda: stored.latest_forecasts(stored.series[:MOST_SERIES]))
        self._whole = View(
            stored.tables, self._forecasts, stored.published, stored.synthetic, stored.warnings, stored.swept
        )

    def tables(self) -> list[Layout]:
        """Everything before the verdict."""
        layouts = [
            replace(layout, title=f"{layout.title} [{setting}]" if setting else layout.title)
            for setting, view in self._views
            for section in self._sections
            if not section.whole
            for layout in section.layouts(view)
        ]
        return layouts + [layout for section in self._wholes[:-1] for layout in section.layouts(self._whole)]

    def verdict(self) -> list[Layout]:
        return list(self._wholes[-1].layouts(self._whole))

    @property
    def fits_a_screen(self) -> bool:
        """No tables were asked for, so the terminal gets the answer alone."""
        return self.stored.shown is None and not self._live

    def screen(self) -> tuple[Layout, Layout]:
        """A table of the models, and the verdict in words."""
        words = self.verdict()[-1]
        sentences = [words.note, *screen.trust_sentences(self._whole)]
        return screen.models_table(self._whole), replace(words, note="\n".join(sentences))

    def plots(self) -> list[Plot]:
        setting, view = self._views[0]
        suffix = f" [{setting}]" if setting else ""
        groups = []
        for section in sorted(self._sections, key=lambda section: section.name not in _DRAWN_FIRST):
            if section.whole:
                groups.append(list(section.plots(self._whole))[:_MOST_LEADING])
                continue
            plots = [replace(plot, caption=plot.caption + suffix) for plot in section.plots(view)]
            wanted = self.stored.shown is None or section.name in (*self.stored.shown, *_DRAWN_FIRST)
            groups.append(plots if wanted else plots[:1])
        # Every section keeps its first plots when there are too many.
        most = MOST_PLOTS // 2 if len(self.stored.series) > MOST_SERIES else MOST_PLOTS  # then only a sample
        share = max(n for n in range(most + 1) if sum(min(n, len(group)) for group in groups) <= most)
        return [plot for group in groups for plot in group[:share]]

    def omissions(self) -> str:
        series, settings = len(self.stored.series), len(self._settings)
        parts = (
            [f"the first {MOST_SERIES} of {series:,} series"]
            if series > MOST_SERIES and not self._live
            else []
        )
        parts += [f"the first of {settings:,} settings"] if settings > MOST_SETTINGS else []
        return f"The detailed tables show {' and '.join(parts)}; the CSV files hold all." if parts else ""

    def warnings(self) -> list[str]:
        return summarised(self.stored.warnings)

    def failures(self) -> list[str]:
        failures, most = list(self.stored.failures), 2 * MOST_SERIES
        return failures[:most] + (
            [f"{len(failures) - most:,} more are in run.json."] if len(failures) > most else []
        )

    @property
    def _wholes(self) -> list[Section]:
        return [section for section in self._sections if section.whole]

    @cached_property
    def _settings(self) -> list[dict[str, object]]:
        swept = list(self.stored.swept)
        return self.stored.tables["verdict"][swept].drop_duplicates().to_dict("records") if swept else [{}]

    @cached_property
    def _views(self) -> list[tuple[str, View]]:
        return list(self._each_view())

    def _each_view(self) -> Iterator[tuple[str, View]]:
        stored = self.stored
        for setting in self._settings if len(self._settings) <= MOST_SETTINGS else self._settings[:1]:
            cut = partial(_cut, series=stored.series[:MOST_SERIES], setting=setting)
            tables = {
                name: part
                for name, table in stored.tables.items()
                if name != "overall" and len(part := cut(table))
            }
            published = [
                entry
                for entry in stored.published
                if all(str(entry.where.get(key, value)) == str(value) for key, value in setting.items())
            ]
            forecasts = cache(lambda cut=cut: cut(self._forecasts()))
            yield setting_label(setting), View(tables, forecasts, published, stored.synthetic)


def _cut(table: pd.DataFrame, series: Sequence[str], setting: Mapping[str, object]) -> pd.DataFrame:
    keep = table["series"].isin(series) if "series" in table else pd.Series(True, table.index)
    for key, value in setting.items():
        keep &= (table[key] == value) | (table[key].astype(str) == str(value))
    return table[keep].drop(columns=list(setting))
