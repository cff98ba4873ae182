import pytest


@pytest.fixture(autouse=True)
def the_method_never_fails(caplog):
    """The Cleaner would hide a failure, but for its warning."""
    yield
    assert all("can do harm" in record.message for record in caplog.get_records("call"))
