"""What the wizard's pages have in common."""

from collections.abc import Hashable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QListWidget, QListWidgetItem, QScrollArea, QWidget

from engine.formats.findings import NOWHERE, Finding, in_order
from engine.language.text import tr, trn
from gui import theme, widgets
from gui.importing.session import ImportSession

MOST_LISTED = 1000


class Page(QWidget):
    icon = name = hint = ""

    def __init__(self, session: ImportSession) -> None:
        super().__init__()
        self.session = session

    @property
    def needed(self) -> bool:
        """Whether this import has anything for the page."""
        return self.session.begun

    def refresh(self) -> None:
        """Show the session's draft."""
        raise NotImplementedError


class ScrollingForm(QScrollArea):
    """Scrolling content that is made anew only when its shape changes, so that typing in it is not disturbed."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._shape: Hashable = None

    def fits(self, shape: Hashable) -> bool:
        fitting, self._shape = shape == self._shape, shape
        return fitting

    def show_content(self, content: QWidget) -> None:
        """The keyboard stays with the control of the same name."""
        focused, position = QApplication.focusWidget(), self.verticalScrollBar().value()
        name = focused.objectName() if focused and self.isAncestorOf(focused) else ""
        if old := self.takeWidget():
            old.setParent(self)
            old.hide()
            old.deleteLater()
        content.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setWidget(theme.set_role(content, "card"))
        self.verticalScrollBar().setValue(position)
        if name and (twin := content.findChild(QWidget, name)):
            twin.setFocus()


class FindingList(QListWidget):
    """Problems, then warnings, then notes, each with its place."""

    def __init__(self) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName(tr("Problems and notes"))
        self._entries: list[tuple[widgets.Tone, Finding]] = []

    def show_findings(
        self, problems: Sequence[Finding], warnings: Sequence[Finding], notes: Sequence[Finding] = ()
    ) -> None:
        groups: dict[widgets.Tone, Sequence[Finding]] = {"error": problems, "warning": warnings, "info": notes}
        self._entries = [(tone, finding) for tone, group in groups.items() for finding in in_order(group)]
        self.clear()
        for tone, finding in self._entries[:MOST_LISTED]:
            text = finding.message if finding.place == NOWHERE else f"{finding.place}\n{finding.message}"
            self.addItem(QListWidgetItem(theme.icon(*widgets.TONES[tone]), text))
        if (more := len(self._entries) - MOST_LISTED) > 0:
            self.addItem(
                trn(
                    "And {count} more. 'Copy the list' gives them all.",
                    "And {count} more. 'Copy the list' gives them all.",
                    more,
                )
            )

    def copy(self) -> None:
        QApplication.clipboard().setText("\n".join(str(finding) for _, finding in self._entries))
