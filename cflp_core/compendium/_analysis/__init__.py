"""``cflp analyze``: ``findings`` solves, ``tables`` names the results, and ``report`` shows them."""
