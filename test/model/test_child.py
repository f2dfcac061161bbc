"""What is said of a child that fails. `test/execution/test_workers.py` has its crashes, hangs and end."""

from contextlib import closing

import pytest

from ppas_ros.model.child import Child


def test_an_exception_in_the_child_leaves_its_traceback_and_its_status(capfd):
    with closing(Child(int)) as child:  # which is no function that could serve a pipe
        assert (child.start(), child.pid is None) == (True, False)
        with pytest.raises(ChildProcessError, match="died with status 1"):
            child.ask("anything", 60)
        assert "TypeError: int() argument" in capfd.readouterr().err
    with pytest.raises(ChildProcessError, match="closed"):
        child.start()
