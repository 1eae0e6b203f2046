from benchmarks.soak.session import Soak


def test_a_short_soak_finds_nothing(user):
    soak = Soak(user.window, user.folder, seed=1)
    assert soak.run(lambda: soak.done.total() == 25) == []
