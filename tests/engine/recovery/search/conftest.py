import pytest

from engine import Search, Stop
from engine.recovery.planner import Planner
from engine.recovery.search.history import History
from engine.recovery.search.run import Run


@pytest.fixture
def start_run():
    def start(network, scenario, gap=1e-12):
        problem = Planner.of(network, scenario, gap).problem(scenario)
        return Run(problem, problem.damage, scenario.budget, Search(), History(problem.damage, None), Stop(), map)

    return start


@pytest.fixture
def on_routes(monkeypatch):
    """Search even the smallest network on a route model."""
    monkeypatch.setattr("engine.recovery.search.best._DEAR_SOFT", 0)
    monkeypatch.setattr("engine.recovery.search.best._DEAR_HARD", 0)


@pytest.fixture
def unlisted(monkeypatch):
    """Search even where the plans are few enough to list."""
    monkeypatch.setattr("engine.recovery.search.best.list_plans", lambda *arguments: None)
