"""The machine-code loops give what the plain and the sliced ones do."""

from kit import equal
from rtu.modbus import fast, plain, sliced, viper

DATA = bytes([(n * 167 + 13) & 255 for n in range(300)])
SPANS = [(start, count) for start in range(5) for count in (0, 1, 2, 3, 7, 255, 290)]


def test_viper_is_the_one_in_use():
    assert (fast.crc16, fast.copy, fast.same) == (viper.crc16, viper.copy, viper.same)


def test_the_crcs_agree():
    equal(viper.crc16(b"123456789", 0, 9), 0x4B37)
    for start, count in SPANS + [(n, 1) for n in range(256)]:
        equal(viper.crc16(DATA, start, count), plain.crc16(DATA, start, count))


def test_the_copies_agree_also_within_one_buffer():
    for start, count in SPANS:
        for module in (viper, plain, sliced):
            target = bytearray(300)
            module.copy(target, 3, DATA, start, count)
            equal(target, bytes(3) + DATA[start : start + count] + bytes(297 - count))
            target = bytearray(DATA)
            module.copy(target, 0, target, start, count)
            equal(target, DATA[start : start + count] + DATA[count:])


def test_the_comparisons_see_a_difference_only_within_the_span():
    for start, count in SPANS:
        for at in (-1, 0, count // 2, count - 1, count):
            other = bytearray(b"x" + DATA[start:])
            other[1 + at] ^= 0x80
            for module in (viper, plain, sliced):
                assert module.same(DATA, start, other, 1, count) is not (
                    0 <= at < count
                )
