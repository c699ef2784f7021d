import itertools

import pytest

from vision.media.ahead import ahead


def test_items_come_in_order_and_then_the_error():
    def failing():
        yield from range(20)
        raise OSError("card pulled out")

    items = ahead(failing(), 2)
    assert list(itertools.islice(items, 20)) == list(range(20))
    with pytest.raises(OSError, match="card pulled out"):
        next(items)


@pytest.mark.parametrize("depth", [1, 4])
def test_an_endless_source_runs_little_ahead_and_is_closed(depth):
    made = []

    def endless():
        try:
            for count in itertools.count():
                made.append(count)
                yield count
        finally:
            made.append("closed")

    items = ahead(endless(), depth)
    assert next(items) == 0
    items.close()
    assert made.pop() == "closed"
    assert len(made) <= depth + 2
