import pytest

from tests.editor import running_editor


@pytest.fixture(scope="session")
def shared_editor():
    with running_editor() as editor:
        yield editor


@pytest.fixture
def editor(shared_editor):
    yield shared_editor
    shared_editor.close_all()
