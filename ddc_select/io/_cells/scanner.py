"""Compiled scans for delimiters and for plain decimal numbers.

``pandas.read_csv`` pays for each of 50,000 columns, and keeps every cell as a string
once one row holds class labels. These loops cost the same in either layout.
"""

import numpy as np
from numpy.typing import NDArray

from ddc_select._core.compiled import Floats, Ints, kernel
from ddc_select.io._cells.rows import SEPARATOR

_NEXT = np.uint64(1)
_END = ord(SEPARATOR)
_SPACE, _PLUS, _MINUS, _ZERO, _NINE, _LOWER_E, _UPPER_E = b" +-09eE"
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_EXACT_INTEGER = 2**53
_ROOM_FOR_A_DIGIT = 10**17


@kernel
def separate(text: NDArray[np.uint8], delimiter: int, line_ends: Ints) -> Ints:
    """Put a separator in place of each delimiter, and count the cells of each line."""
    widths, start = np.empty_like(line_ends), 0
    for number, end in enumerate(line_ends):
        line, width = text[start:end], 1
        for at in range(len(line)):
            is_end = (line[at] == np.uint8(delimiter)) | (line[at] == np.uint8(_END))
            line[at] = np.uint8(_END) if is_end else line[at]
            width += is_end
        widths[number], start = width, end + 1
    return widths


@kernel
def scan_numbers(
    text: NDArray[np.uint8], decimal: int, values: Floats, ends: Ints
) -> None:
    """Give each cell's value, NaN unless it is plain, and the place of its separator.

    Every cell ends in a separator. Numbers of up to 15 digits are rounded correctly,
    being a product or quotient of two exact floats; longer ones to the last place.
    """
    at = np.uint64(0)  # unsigned, so that a look-up needs no test for a negative index
    for cell in range(len(values)):
        while text[at] == _SPACE:
            at += _NEXT
        is_negative = text[at] == _MINUS
        at += np.uint64(is_negative)

        digits = power = n_digits = n_marks = 0
        while _ZERO <= text[at] <= _NINE or text[at] == decimal:
            if text[at] == decimal:
                n_marks += 1
            elif digits < _ROOM_FOR_A_DIGIT:
                digits = 10 * digits + (text[at] - _ZERO)
                power -= n_marks
                n_digits += 1
            else:
                power += 1 - n_marks
            at += _NEXT
        is_plain = n_digits > 0 and n_marks < 2

        if text[at] == _LOWER_E or text[at] == _UPPER_E:
            at += _NEXT
            direction = -1 if text[at] == _MINUS else 1
            at += np.uint64(text[at] == _MINUS or text[at] == _PLUS)
            is_plain &= _ZERO <= text[at] <= _NINE
            exponent = 0
            while _ZERO <= text[at] <= _NINE and exponent < _ROOM_FOR_A_DIGIT:
                exponent = 10 * exponent + (text[at] - _ZERO)
                at += _NEXT
            power += direction * exponent

        while text[at] != _END:
            is_plain &= text[at] == _SPACE
            at += _NEXT
        value = _scale(digits, power) if is_plain else np.nan
        values[cell] = -value if is_negative else value
        ends[cell] = at
        at += _NEXT


@kernel
def _scale(digits: int, power: int) -> float:
    # Trailing zeros must not change the rounding, or equal values would not be tied.
    while digits > _EXACT_INTEGER and digits % 10 == 0:
        digits, power = digits // 10, power + 1
    if abs(power) >= len(_EXACT_POWERS):
        return np.nan
    return (
        digits * _EXACT_POWERS[power] if power > 0 else digits / _EXACT_POWERS[-power]
    )
