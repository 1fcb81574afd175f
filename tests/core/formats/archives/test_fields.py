import numpy as np
import pytest

from overbound.core.formats.archives.fields import calendar, numbers


def block(texts, width):
    return np.frombuffer("".join(text.rjust(width) for text in texts).encode("latin-1"), np.uint8).reshape(
        -1, width
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.383807811886D-03", 0.383807811886e-3),
        ("-.383807811886d+03", -383.807811886),
        ("1.250000000000-101", 1.25e-101),
        ("1.25000000000E-101", 1.25e-101),
        ("+4.", 4.0),
        ("17", 17.0),
        *(
            (text, np.inf)
            for text in ("nan", "inf", "1_0", "1.5 ", "1.5E+0", "1.5-03", "- 1.5", "1.5\0", ".", "1,5")
        ),
    ],
)
def test_a_number_is_read_as_fortran_writes_it_or_is_malformed(text, value):
    assert numbers(block([text], 19))[0] == value


def test_a_blank_is_not_zero():
    assert np.isnan(numbers(block([""], 19))[0])


@pytest.mark.parametrize(("form", "width", "powers"), [("19.12E", 19, (-30, 30)), ("14.6f", 14, (-3, 6))])
def test_many_numbers_at_once_equal_the_same_numbers_one_by_one(form, width, powers):
    random = np.random.default_rng(1)
    texts = [
        f"{value:{form}}" for value in random.uniform(-9, 9, 3000) * 10.0 ** random.integers(*powers, 3000)
    ]
    sound = block(texts, width)
    assert numbers(sound).tolist() == [float(text) for text in texts]

    damaged = sound.copy()
    rows = np.arange(1, 3000, 2)
    damaged[rows, random.integers(width, size=rows.size)] = random.choice(
        list(b" +-.09DEe%\0\xff"), rows.size
    )
    few_at_a_time = np.concatenate([numbers(part) for part in np.split(damaged, 30)])
    assert np.isinf(few_at_a_time).sum() > 500
    np.testing.assert_array_equal(numbers(damaged), few_at_a_time)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        (" 99 12 31 23 59 60.0", "2000-01-01T00:00"),
        (" 80  1  6  0  0  0.0", "1980-01-06T00:00"),
        (" 79  1  6  0  0  .5 ", "2079-01-06T00:00:00.5"),
        (" 21  2 29  0  0  0.0", "NaT"),
        (" 21  2     0  0  0.0", "NaT"),
    ],
)
def test_an_epoch_takes_two_digit_years_and_sixty_seconds(text, time):
    np.testing.assert_equal(
        calendar(block([text], 20), (0, 3, 6, 9, 12, 15, 20))[0], np.datetime64(time, "ns")
    )
