"""The unrolled codecs beside the general ones, which other tests hold against cantools."""

import math
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from hil.devices.canbus.codec import Decoder, Encoder
from hil.devices.canbus.wiring import Binding, SignalLayout, WiredMessage
from hil.schema.mapping import Conversion


def message_of(bindings, length):
    resting = tuple((binding.signal, 1) for binding in bindings)
    return WiredMessage("m", 0, 1, False, True, length, 1, 1, tuple(bindings), resting)


def flag(name, start):
    return Binding(
        name, SignalLayout(name, start, 1, False, False, False, 1, 0, 0, 1), Conversion()
    )


@st.composite
def messages(draw):
    factors, shifts = st.sampled_from([1, -1, 0.1, 1 / 3.6, 250]), st.sampled_from([0, -40, 0.5])
    bindings = []
    for n in range(3):
        big, bits, signed = draw(st.booleans()), draw(st.integers(1, 16)), draw(st.booleans())
        limits = draw(st.sampled_from([(None, None), (-3, 90), (2, 7)]))
        place = 16 * n + 7 * big, bits, big, signed, False
        signal = SignalLayout(f"s{n}", *place, draw(factors), draw(shifts), *limits)
        bindings.append(Binding(f"q{n}", signal, Conversion(draw(factors), draw(shifts))))
    return message_of(bindings, 6)


@given(
    messages(),
    st.lists(st.sampled_from([0, 0.25, 2.5, 3.5, -7.05, 61, 1e30, math.inf, math.nan]), min_size=9),
)
def test_both_send_the_same_bytes_and_count_the_same_cuts(message, numbers):
    cuts, excess = (Counter(), Counter()), ({}, {})
    quick, general = (Encoder(message, cuts[n], excess=excess[n]) for n in range(2))
    assert quick.encode != quick._in_general
    for at in range(2 * len(numbers) - 4):  # each twice, since an unchanged payload is kept
        values = dict(zip(message.quantities, numbers[at // 2 :], strict=False))
        assert quick(values) == general._in_general(values)
    assert (cuts[0], excess[0]) == (cuts[1], excess[1])


def test_a_name_is_never_read_as_code():
    names = ["a'] + 1 #", 'b"\n\\', "{last0}", "车速"]
    message = message_of([flag(name, bit) for bit, name in enumerate(names)], 1)
    values = dict(zip(names, (1, 0, 1, 1), strict=True))
    assert Encoder(message, Counter())(values) == b"\x0d"
    assert Decoder(message)(b"\x0d") == values


def test_a_can_fd_frame_may_be_all_flags():
    message = message_of([flag(f"f{bit}", bit) for bit in range(512)], 64)
    values = {f"f{bit}": bit % 2 for bit in range(512)}
    assert Encoder(message, Counter())(values) == b"\xaa" * 64
    assert Decoder(message)(b"\xaa" * 64 + b"padding") == values
