import pickle

from planner.executor import Sealed


class Counted:
    dumps = loads = 0

    def __getstate__(self):
        Counted.dumps += 1
        return "state"

    def __setstate__(self, state):
        Counted.loads += 1
        self.state = state


def test_a_sealed_value_is_pickled_once_and_unpickled_only_where_it_is_asked_for():
    sealed = Sealed(Counted())
    copies = [pickle.loads(pickle.dumps(sealed)) for _ in range(3)]
    passed_on = pickle.loads(pickle.dumps(copies[0]))
    assert (Counted.dumps, Counted.loads) == (1, 0)
    assert passed_on.value.state == "state"
    assert passed_on.value is passed_on.value
    assert (Counted.dumps, Counted.loads) == (1, 1)
