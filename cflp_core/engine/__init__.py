"""The compiled exact solver behind ``solver="native"``: Lagrangian branch and bound.

Nothing here is public; use :func:`cflp_core.solve`. From the bottom up:

- ``_problem``: the one minimum-cost form that both problem forms become.
- ``_sites``, ``_declined``, ``_cover``: the three parts of the relaxation, joined in ``_relaxation``.
- ``_ascent``: better prices, hence better bounds. ``_settings`` holds its tuned constants.
- ``_transport``: the exact cost of a plan. ``_incumbents`` keeps the best, ``_heuristics`` finds them.
- ``_branching``, ``_queue``, ``_symmetry``, ``_search``: the tree.
- ``_driver``, ``_interrupt``, ``_jit``: the Python side. ``_steered`` lets Python branch.
- ``_layers``: what the same search needs for periods and scenarios.
- ``_greedy``: the inner loop of the ADD heuristic.
"""
