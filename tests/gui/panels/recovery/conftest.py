import pytest

from gui.exports import Exports
from gui.workspaces.recovery import RecoveryWorkspace
from tests.gui.analyst import Analyst


@pytest.fixture
def workspace(document, show):
    """On the paper's Table 7: links 6, 14 and 16 destroyed, and a budget of 6000."""
    exports = Exports(document)
    shown = show(RecoveryWorkspace(document, exports), 1366, 640)
    exports.setParent(shown)
    yield shown
    shown.shut_down()


@pytest.fixture
def analyst(qtbot, workspace):
    return Analyst(qtbot, workspace)
