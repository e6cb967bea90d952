import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastdiv_proofs import InputError
from fastdiv_proofs.support.syntax import evaluate, integer, parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4294967295", 2**32 - 1),
        ("0xFFFFFFFF", 2**32 - 1),
        ("0XffULL", 255),
        ("0b101", 5),
        ("0o17", 15),
        ("1_000", 1000),
        ("1'000", 1000),
        ("7u", 7),
        ("7_u32", 7),
        ("0", 0),
        (" 2**32-1 ", 2**32 - 1),
        ("1<<31", 2**31),
        ("1 << 2 + 3", 32),
        ("2**3**2", 512),
        ("-2**2", -4),
        ("10 - 3 - 2", 5),
        ("-7 / 2", -3),
        ("-7 // 2", -4),
        ("-7 % 2", -1),
        ("7 % -2", 1),
        ("-7 / -2", 3),
        ("3 > 2 > 1", 1),
        ("1 < 3 < 2", 0),
        ("(1 < 3) < 2", 1),
        ("2 && 3", 1),
        ("1 || 0 && 0", 1),
        ("!2 + 1", 1),
        ("not 2 + 1", 0),
        ("not 0 and 0", 0),
        ("0 and 1 / 0", 0),
        ("5 or 1 / 0", 1),
    ],
)
def test_values(text, value):
    assert integer(text) == value


def test_more_digits_than_int_accepts():
    assert integer("1" + "0" * 5000) == 10**5000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2^31", "write '**'"),
        ("(2^31)", "write '**'"),
        ("", "found the end"),
        ("1 +", "found the end"),
        ("(1", "expected ')'"),
        ("1 2", "expected an operator, found '2'"),
        ("1 = 1", "write '=='"),
        ("1 & 1", "no bitwise '&'"),
        ("1,000", "group digits"),
        ("010", "leading zero"),
        ("1.5", "not an integer"),
        ("1e9", "not an integer"),
        ("0b12", "not an integer"),
        ("²", "not an integer"),
        ("ten", "not an integer"),
        ("1 < 2 == 1", "add parentheses"),
        ("abs(1)", "no functions"),
        ("1 / 0", "division by zero"),
        ("2 ** -1", "negative exponent"),
        ("1 << -1", "negative shift"),
        ("9**9**9", "more than 262144 bits"),
        ("1 << 2**64", "more than 262144 bits"),
        ("2**200000 * 2**200000", "more than 262144 bits"),
        pytest.param("0x" + "f" * 70000, "more than 262144 bits", id="long hex"),
        pytest.param("9" * 300000, "more than 262144 bits", id="long decimal"),
        pytest.param("(" * 5000 + "1" + ")" * 5000, "deep", id="parentheses"),
        pytest.param("-" * 5000 + "1", "deep", id="signs"),
        pytest.param("1" + "+1" * 5000, "deep", id="sum"),
        pytest.param("(0<" * 40 + "1" + "<2)" * 40, "too deep", id="chains in chains"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError) as refusal:
        integer(text)
    assert message in str(refusal.value)
    assert len(str(refusal.value)) < 200


def test_the_deepest_expression_is_within_the_stack():
    assert integer("1" + "+1" * 200) == 201
    assert integer("(1<" * 99 + "2" + ")" * 99) == 0


def test_a_tree_knows_its_names_and_its_text():
    tree = parse("(n + 1) / d < 2**31 && !x")
    assert tree == parse("(n+1)/d < 2**31 and not x")
    assert tree.names == {"n", "d", "x"}
    assert tree.args[0].args[0].text == "(n + 1) / d"


arithmetic = st.recursive(
    st.sampled_from(["a", "b", "0", "3", "17"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "//", ">>", "<", ">="]), inner).map(
            " ".join
        ),
        inner.map("({})".format),
        inner.map("-{}".format),
    ),
)


@given(arithmetic, st.integers(-9, 9), st.integers(-9, 9))
def test_precedence_is_that_of_python(text, a, b):
    values = {"a": a, "b": b}
    try:
        wanted = eval(text, {}, values)
    except (ZeroDivisionError, ValueError):
        with pytest.raises(InputError):
            evaluate(parse(text), values)
    else:
        assert evaluate(parse(text), values) == wanted


@given(st.text("0123456789xbu_'n ()+-*/%<>=!&|^.٣", max_size=12))
def test_any_text_gives_an_integer_or_a_message(text):
    try:
        assert type(integer(text)) is int
    except InputError as error:
        assert str(error)
