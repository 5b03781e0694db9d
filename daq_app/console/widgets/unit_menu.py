"""The menu of units."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from daq_app.console.display_units import FAMILIES, DisplayUnits, family_of
from daq_app.console.widgets.actions import add_choice
from daq_app.report.wording import unit_text


class UnitMenu(QMenu):
    chosen = Signal()

    def __init__(self, parent: QWidget, remembered: list[str]) -> None:
        super().__init__("Units", parent)
        known = {unit for units in FAMILIES.values() for unit in units}
        self.units = DisplayUnits(tuple(unit for unit in remembered if unit in known))
        self._families = {family: self.addMenu(family) for family in FAMILIES}
        self.aboutToShow.connect(self._fill)
        self._fill()

    def step(self, shown: str) -> None:
        """Choose the unit that follows `shown` in its family."""
        if family := family_of(shown):
            units, shown = FAMILIES[family], unit_text(shown)
            self._choose(family, units[(units.index(shown) + 1) % len(units) if shown in units else 0])

    def _fill(self) -> None:
        for family, menu in self._families.items():
            menu.clear()
            own = set(self.units.chosen) & set(FAMILIES[family])
            add_choice(menu, "As in the plan", not own, partial(self._choose, family, None))
            for unit in FAMILIES[family]:
                add_choice(menu, unit, unit in own, partial(self._choose, family, unit))

    def _choose(self, family: str, unit: str | None) -> None:
        self.units = self.units.with_choice(family, unit)
        self.chosen.emit()
