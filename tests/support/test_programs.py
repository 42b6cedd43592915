import pytest

from tests.support import programs


@pytest.mark.parametrize("variable", ["CI", "SPANLIFE_TEST_EVERYTHING", None])
def test_what_is_missing_skips_a_test_and_fails_it_under_ci(monkeypatch, variable):
    for name in ("CI", "SPANLIFE_TEST_EVERYTHING"):
        monkeypatch.setenv(name, "true" if name == variable else "")
    with pytest.raises((pytest.fail if variable else pytest.skip).Exception, match="needs a file"):
        programs.go_without("a file")
