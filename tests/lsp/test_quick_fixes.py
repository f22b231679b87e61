"""An editor offers the hints that have passed their trial."""

import pytest

from tests.pddl.test_causes import changed


@pytest.mark.parametrize(
    ("slip", "mended"),
    [
        ("(free ?to) ~ (free ?dd)", " & ?to - berth ~ ?to - berth ?dd - berth"),
        ("?to - berth ~ ?to & (free ?to) ~ (free ?dd)", " & ?to) ~ ?to - object ?dd - berth)"),
        ("(:action row ~ (define (action row)", " & (define (action row) ~ (:action row"),
        ("(:types ~ (:types // kinds\n", " & // ~ ;"),
        ("(tar) 2 ~ (tar) (duration)", " & (duration) ~ ?duration"),
    ],
)
def test_the_only_fix_is_the_one_that_helps(slip, mended, editor, write):
    path, _ = write(*changed(slip))
    (fix,) = editor.fixes(path, editor.put(path)[0].range)
    assert editor.edited(fix.edit) == {path: changed(slip + mended)[0]}
