import numpy as np
import pytest

import asktell as at


def coding(rig, lower, upper, bits=3, gray=False, **box):
    space = rig([lower], lower=lower, upper=upper, **box).run.space
    return at.BitCoding(space, bits, gray)


def test_a_real_spans_its_bounds_in_even_steps(rig):
    made = coding(rig, [-1], [13])
    assert made.decode(np.arange(8)[:, None]).ravel().tolist() == [-1, 1, 3, 5, 7, 9, 11, 13]
    assert made.encode(np.c_[[-50, -0.1, 0.1, 13, 50]]).ravel().tolist() == [0, 0, 1, 7, 7]


def test_the_gray_code_is_the_reflected_one(rig):
    codes = coding(rig, [0], [7], gray=True).encode(np.c_[np.arange(8.0)])
    assert codes.ravel().tolist() == [0b000, 0b001, 0b011, 0b010, 0b110, 0b111, 0b101, 0b100]


def test_only_some_columns_may_be_gray(rig):
    made = coding(rig, [0, 0], [7, 7], gray=np.array([True, False]))
    assert made.encode(np.array([5.0, 5.0])).tolist() == [0b111, 0b101]
    assert made.decode(np.array([0b111, 0b101])).tolist() == [5, 5]


@pytest.mark.parametrize("gray", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 3, 15, 17, 32, 33])
def test_codes_survive_the_round_trip(rig, bits, gray):
    made = coding(rig, [0.1, -7], [0.7, 1e3], bits, gray)
    codes = np.random.default_rng(0).integers(2**bits, size=(200, 2))
    assert (made.encode(made.decode(codes)) == codes).all()


def test_the_last_code_is_the_bound_itself(rig):
    assert coding(rig, [-0.3], [0.1], 32).decode(np.array([2**32 - 1])) == 0.1


def test_an_integer_has_the_fewest_bits_and_spare_codes_are_mirrored(rig):
    made = coding(rig, [0, 1, 78], [1, 4, 102], integer=[True] * 3)
    assert made.widths.tolist() == [1, 2, 5]
    made = coding(rig, [3], [7], integer=[True])
    assert made.decode(np.arange(8)[:, None]).ravel().tolist() == [3, 4, 5, 6, 7, 7, 6, 5]


def test_an_integer_is_coded_as_the_value_that_is_simulated(rig):
    space = rig([3], lower=3, upper=7, integer=[True]).run.space
    made, x = at.BitCoding(space, 8), np.c_[np.arange(2.5, 7.6, 0.25)]
    assert (made.decode(made.encode(x)) == space.round(x)).all()


def test_flipping_leaves_the_other_columns_between_their_codes(rig):
    made = coding(rig, [0, 0], [7, 7])
    masks = made.pack(np.array([1, 0, 1, 0, 0, 0], dtype=bool))
    assert masks.tolist() == [0b101, 0]
    assert made.flip(np.array([3.1, 3.1]), masks).tolist() == [0b110, 3.1]


@pytest.mark.parametrize("bits", [0, 53, 1.5])
def test_an_impossible_number_of_bits_is_refused(rig, bits):
    with pytest.raises(ValueError, match="bits must be"):
        coding(rig, [0], [1], bits)
