"""Periods and scenarios for the one search: variants of its generic steps.

A *stage* has its own decision for each site, and a *layer* its own demand and allocation. Periods are
stages of one layer each; scenarios are the layers of one stage. The search sees one flat list of
decisions and one of prices.

- ``problem``: the data, and each layer as a static problem.
- ``curve``: what a stage's layers together pay for too little capacity.
- ``nesting``, ``periods``: the covering knapsack when sites choose a period.
- ``relaxation``: the bound. ``pricing``: a plan's exact cost. ``moves``: local search.
- ``apart``: a second tree for periods, whose bound is the sum of their static optima.
- ``turns``: how the two trees share the time.
- ``driver``: the Python side.
"""
