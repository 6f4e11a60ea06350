from urllib.parse import unquote

from hypothesis import example, given
from hypothesis import strategies as st

from multiscale.results.names import safe_name, safe_names


@given(st.text(min_size=1, max_size=12))
@example("..")
@example("a/../../b")
@example("NUL.txt")
@example("C:\\a%2Fb ")
def test_a_safe_name_is_one_visible_file_and_can_be_read_back(name):
    safe = safe_name(name)
    assert not set(safe) & set('/\\:*?"<>|\0\n\x1b')
    assert safe[0] not in ".-" and safe[-1] not in ". "
    assert safe.split(".")[0].upper() != "NUL"
    assert unquote(safe) == name


def test_ordinary_names_are_kept():
    names = ["mid_thoracic", "left renal", "aorta.outlet_1", "主动脉"]
    assert safe_names(names) == names


def test_long_names_fit_and_stay_apart():
    first, second = safe_names(["é" * 999 + "a", "é" * 999 + "b"])
    assert first != second
    assert len(first.encode()) < 200


def test_names_that_differ_in_case_stay_apart_where_files_do_not(monkeypatch):
    monkeypatch.setattr("sys.platform", "darwin")
    assert len({stem.lower() for stem in safe_names(["LAD", "lad", "Lad"])}) == 3
