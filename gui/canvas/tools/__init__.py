"""One small class for each thing that the pointer can do on a map."""

from gui.canvas.tools.base import Tool
from gui.canvas.tools.pick import DrawAreaTool, PickLinkTool, PickPointTool

__all__ = ["DrawAreaTool", "PickLinkTool", "PickPointTool", "Tool"]
