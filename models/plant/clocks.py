"""The law of ageing. A *clock* is a degradation mode or the RUL, and its age is in hours.

These are plain functions of numbers or arrays, so numpy can call them and numba can compile them.
Those that take several clocks have them on the last axis.
"""

from typing import Any

Value = Any  # a number or an array


def age_at(last_reset: Value, hour: Value) -> Value:
    return hour - last_reset


def loss(rate: Value, age: Value) -> Value:
    """The goodness that a clock has lost at this age."""
    return rate * age


def loss_integral(rate: Value, age: Value, hours: Value) -> Value:
    """The loss summed over so many hours, from this age on."""
    return rate * (age + hours / 2) * hours


def age_at_loss(rate: Value, lost: Value) -> Value:
    """The inverse of `loss`, for a rate above zero."""
    return lost / rate


def goodness(top: Value, rate: Value, age: Value) -> Value:
    """Of an asset, from all its clocks."""
    return top - (rate * age).sum(axis=-1)


def limit_hour(limit: Value, last_reset: Value) -> Value:
    """When a clock reaches its greatest age."""
    return last_reset + limit


def floor_hour(headroom: Value, rate: Value, last_reset: Value) -> Value:
    """When an asset's clocks have together lost the headroom above its floor. Some rate is above zero."""
    return (headroom + (rate * last_reset).sum(axis=-1)) / rate.sum(axis=-1)
