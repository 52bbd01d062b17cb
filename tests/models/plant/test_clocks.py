import numba
import numpy as np
import pytest

from models.plant import clocks

RATE, LAST_RESET = np.array([0.001, 0.003, 0.0]), np.array([-50.0, 10.0, -7.0])
# At hour 30 the ages are 80 and 20, and each further hour costs 0.004.
WORKED = [
    (clocks.age_at, (-50.0, 30.0), 80),
    (clocks.loss, (0.001, 80.0), 0.08),
    (clocks.loss_integral, (0.001, 80.0, 40.0), 40 * 0.1),
    (clocks.age_at_loss, (0.001, 0.08), 80),
    (clocks.goodness, (0.9, RATE, 30 - LAST_RESET), 0.76),
    (clocks.limit_hour, (200.0, -50.0), 150),
    (clocks.floor_hour, (0.18, RATE, LAST_RESET), 40),
]


@pytest.mark.parametrize(("law", "arguments", "value"), WORKED, ids=[law.__name__ for law, _, _ in WORKED])
def test_numpy_and_numba_give_the_worked_value(law, arguments, value):
    assert [law(*arguments), numba.njit(law)(*arguments)] == pytest.approx([value, value])


def test_the_integral_the_inverse_and_the_floor_agree_with_the_loss():
    random = np.random.default_rng(0)
    rate, age, hours = random.uniform(0.1, 2, (3, 50, 4))
    middles = age[..., None] + hours[..., None] * (np.arange(1000) + 0.5) / 1000
    assert clocks.loss_integral(rate, age, hours) == pytest.approx(
        clocks.loss(rate[..., None], middles).mean(-1) * hours
    )
    assert clocks.age_at_loss(rate, clocks.loss(rate, age)) == pytest.approx(age)
    floor = clocks.floor_hour(20.0, rate, -age)
    assert clocks.goodness(20.0, rate, clocks.age_at(-age, floor[:, None])) == pytest.approx(np.zeros(50))
