"""The time slider above the map, which plays the recovery day by day."""

import math

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QSlider

from engine.language.dates import format_date
from engine.language.numbers import format_amount, format_number, format_percent
from engine.language.text import tr
from engine.model.schedule import Schedule
from engine.presentation.plans.states import daily_unit
from engine.presentation.schedules.tables import daily_loss
from gui import theme, widgets
from gui.canvas import styles
from gui.canvas.styles import MapStyle
from gui.document.refresher import Refresher
from gui.panels.schedule.scheduling import Scheduling

_FRAME_MS, _MOST_FRAMES, _LEAST_PLAY_MS = 80, 150, 6000
_SHORT_WORKS = 30  # days; shorter works are played in tenths of a day


class Player(QFrame):
    day_changed = Signal(float)
    style_changed = Signal()

    def __init__(self, scheduling: Scheduling) -> None:
        super().__init__()
        self._scheduling, self._ticks_a_day = scheduling, 1
        self._styled: tuple[object, ...] = ()
        self.map_style: MapStyle | None = None  # None while there is no schedule
        self.play_button, self.slider = widgets.button(""), QSlider(Qt.Orientation.Horizontal)
        self.play_button.setCheckable(True)
        self.play_button.toggled.connect(self._play)
        self.slider.setAccessibleName(tr("Day on the map"))
        self.slider.setLayoutDirection(Qt.LayoutDirection.LeftToRight)  # as in the chart
        self.slider.valueChanged.connect(self._show_day)
        self.slider.sliderPressed.connect(self.pause)
        self.when, self.state = widgets.label(), widgets.ShortLabel()
        self.when.setFont(theme.font(bold=True))
        theme.set_role(self.state, "hint")
        grid = QGridLayout(self)
        grid.setContentsMargins(10, 4, 10, 4)
        grid.setVerticalSpacing(0)
        grid.addWidget(self.play_button, 0, 0, 3, 1)
        for row, widget in enumerate((self.when, self.slider, self.state)):
            grid.addWidget(widget, row, 1)
        grid.setColumnStretch(1, 1)
        theme.set_role(self, "bar")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._advance)
        self._play(False)
        Refresher(self, self._refresh, scheduling.changed)
        for signal in (scheduling.scheduled, scheduling.document.replaced):
            signal.connect(lambda: self.go_to(0))

    @property
    def day(self) -> float:
        return self.slider.value() / self._ticks_a_day

    def go_to(self, day: float) -> None:
        self.pause()
        self.slider.setValue(round(day * self._ticks_a_day))

    def pause(self) -> None:
        self.play_button.setChecked(False)

    def hideEvent(self, event: QEvent) -> None:
        self.pause()

    def _play(self, playing: bool) -> None:
        self.play_button.setIcon(theme.icon("pause" if playing else "play"))
        self.play_button.setAccessibleName(tr("Pause") if playing else tr("Play the recovery on the map"))
        self.play_button.setToolTip(self.play_button.accessibleName())
        if not playing:
            self._timer.stop()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._timer.start(max(_FRAME_MS, min(_LEAST_PLAY_MS // max(self.slider.maximum(), 1), 500)))

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + math.ceil(self.slider.maximum() / _MOST_FRAMES))
        if self.slider.value() == self.slider.maximum():
            self.pause()

    def _refresh(self) -> None:
        schedule, day = self._scheduling.schedule, self.day
        last = schedule.timing.last_day if schedule else 0.0
        self._ticks_a_day = 10 if last < _SHORT_WORKS else 1
        self.slider.setMaximum(math.ceil(last * self._ticks_a_day - 1e-9))
        self.slider.setPageStep(max(self.slider.maximum() // 10, 1))
        self.slider.setValue(round(day * self._ticks_a_day))
        self.setEnabled(last > 0)
        self._show_day()

    def _show_day(self) -> None:
        schedule, network, day = self._scheduling.schedule, self._scheduling.project.network, self.day
        when, state = tr("Day {day}", day=format_number(day, digits=7)), tr("There is no schedule to play yet.")
        moment = day + 1e-9  # a sum of durations may end a hair after the day
        if schedule:
            stage, date = schedule.stage_on(moment), schedule.scenario.works.date(day)
            when = tr("{name}: {text}", name=when, text=format_date(date)) if date else when
            loss = format_amount(daily_loss(schedule, stage), daily_unit(network))
            share = format_percent(stage.delivered_share)
            state = tr("Delivered: {share}. Loss: {amount}.", share=share, amount=loss)
        self.when.setText(when)
        self.state.setText(state)
        self._restyle(schedule, moment)
        self.day_changed.emit(day)

    def _restyle(self, schedule: Schedule | None, day: float) -> None:
        """Only when a job has started or ended, since a large map takes a while to draw."""
        network, outdated = self._scheduling.project.network, self._scheduling.outdated
        events = sum((job.start <= day) + (job.end <= day) for job in schedule.jobs) if schedule else 0
        if (styled := (schedule, network, events, outdated)) != self._styled:
            self._styled, self.map_style = styled, styles.works_style(network, schedule, day) if schedule else None
            if self.map_style and outdated:
                self.map_style = self.map_style.outdated()
            self.style_changed.emit()
