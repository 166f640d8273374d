from fnmatch import fnmatchcase

from hypothesis import given
from hypothesis import strategies as st

from mirrorsync.patterns import matches


@given(st.text("ab*", max_size=7), st.text("ab", max_size=7))
def test_a_star_matches_as_in_the_shell(pattern, text):
    assert matches(pattern, text) == fnmatchcase(text, pattern)


def test_no_other_character_is_special():
    assert matches("*?q=[1]", "https://a.test/?q=[1]") and not matches("a?c", "abc")
