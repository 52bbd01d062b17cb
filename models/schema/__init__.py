"""The types of input fields, and the checks between them."""

from models.schema.fields import EARLIEST, Count, Days, Flag, Id, Moment, Number, Record, Text, fault, nearest

__all__ = [
    "EARLIEST",
    "Count",
    "Days",
    "Flag",
    "Id",
    "Moment",
    "Number",
    "Record",
    "Text",
    "fault",
    "nearest",
]
