# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # CFLP compendium
#
# Which sites of a distribution network turn up in every good plan? Which are good only together, and
# what regions do they serve? This book recomputes Hannah Bakker's doctoral thesis on those questions,
# [*On the interplay between data and decisions in discrete location problems*](sources.md) (2024), for
# the capacitated facility location problem (CFLP). Every figure and table comes from code that you can
# rerun on a laptop, on the thesis's data or your own, with no solver licence.
#
# It covers [the problem](../notebooks/01-introduction/introduction.py),
# [patterns in good plans](../notebooks/02-patterns/patterns.py),
# [finding service regions](../notebooks/03-regions/regions.py),
# [anticipating them](../notebooks/04-anticipation/anticipation.py),
# [heuristics and branching](../notebooks/05-search/search.py),
# [time](../notebooks/06-time/periods.py) and [uncertainty](../notebooks/07-uncertainty/uncertainty.py).
# A [closing chapter](../notebooks/08-beyond/beyond.py) answers four questions that it leaves open.
# The book is an independent reproduction, not the author's work.
#
# ## What it found
#
# **The thesis's examples P1 to P4 were never published, so we work on stand-ins** from the same
# generator, [chosen by a fixed rule](departures.md#the-instances). Their digits cannot match the
# thesis's. Its claims can, and [each is judged](claims.py) by a criterion that was fixed in advance.

# %% tags=["remove-input"]
from cflp_core.compendium.claims import tally, verdicts
from cflp_core.compendium.pages import listing, say, show_table, with_links
from cflp_core.compendium.results import Results
from cflp_core.compendium.speed import speed_summary

table, ruled = verdicts(), verdicts(rule_rewards=True)
say(tally(table))
missed = table[table.verdict == "not reproduced"]
show_table(with_links(missed).drop(columns=["criterion", "verdict"]), "Where our results differ.")
held = with_links(table[table.verdict == "reproduced"])
show_table(held.drop(columns=["criterion", "verdict"]), "What holds.")
changed = ruled[(ruled.verdict != table.verdict) & (ruled.verdict != "not run")]
say(
    "The stand-ins differ in profit margin as well as in capacity, as the thesis's examples "
    "appear to. When one rule sets all rewards, these verdicts change: {changed}.",
    changed=listing(f"{row.id} ({row.verdict})" for row in changed.itertuples()),
)
say(
    "The solves run on the package's [own exact engine](../notebooks/engine/speed.py). "
    + speed_summary(Results().records("speed"))
)

# %% [markdown]
# ## Rerun it
#
# In a copy of the repository, with Python 3.11 or later:
#
# ```sh
# make book                                  # installs everything, and builds _build/html
# . .venv/bin/activate
# cflp data fetch                            # the public benchmark files
# cflp run 2 -p instances orlib/cap124       # chapter 2 on another instance, or on your file
# cflp analyze example                       # a report on a network; give your own tables
# cflp study                                 # every stored result, from nothing
# ```
#
# [Running things](running.md) has the commands and parameters, and `cflp analyze` reports on
# [your own network](your-network.md). [Departures from the thesis](departures.md) lists every place
# where we had to correct it or make a choice.
