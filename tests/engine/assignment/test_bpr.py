import numpy as np
import pytest
from scipy.integrate import quad

from engine.assignment.bpr import congestion, mean_delay, travel_time
from engine.compiled import kernel

POINTS = [(x, s, 0.15, beta) for x in (0.3, 2.5) for s in (0.0, 0.4) for beta in (0.0, 0.5, 1.0, 2.0, 4.0, 6.5)]


@kernel
def compiled_congestion(flow_ratio, background_ratio, alpha, beta):
    return congestion(flow_ratio, background_ratio, alpha, beta)


def test_the_curve_its_derivatives_and_its_integral_agree():
    for x, s, alpha, beta in POINTS:
        here, below, above = (congestion(x + step, s, alpha, beta) for step in (0, -1e-6, 1e-6))
        assert travel_time(2.0, x, s, alpha, beta) == pytest.approx(2 * (1 + alpha * (x + s) ** beta))
        assert here.slope == pytest.approx((above.delay - below.delay) / 2e-6, rel=1e-6, abs=1e-9)
        assert here.externality == pytest.approx(x * here.slope)
        assert here.externality_slope == pytest.approx(
            (above.externality - below.externality) / 2e-6, rel=1e-6, abs=1e-9
        )
        area = alpha * quad(np.power, s, s + x, (beta,))[0]
        assert mean_delay(x, s, alpha, beta) == pytest.approx(area / x)


def test_an_empty_arc_has_finite_values():
    beta = np.array([0.0, 0.5, 1.0, 4.0])
    assert np.isfinite(congestion(np.zeros(4), 0.0, 0.15, beta)).all()
    assert mean_delay(np.zeros(4), np.zeros(4), 0.15, beta) == pytest.approx([0.15, 0, 0, 0])
    assert mean_delay(1e-18, 0.5, 0.15, 4.0) == pytest.approx(0.15 / 16)


def test_kernels_and_arrays_get_the_same_curve():
    by_array = np.transpose(congestion(*np.transpose(POINTS)))
    assert np.array([compiled_congestion(*point) for point in POINTS]) == pytest.approx(by_array, rel=1e-14)
