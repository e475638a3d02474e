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
# Which sites of a distribution network turn up in every good plan? Which are good only together? This
# book recomputes Hannah Bakker's doctoral thesis on those questions,
# [*On the interplay between data and decisions in discrete location problems*](sources.md) (2024), for
# the capacitated facility location problem (CFLP). Every figure and table comes from code that you can
# rerun on a laptop, on the thesis's data or your own, with no solver licence.
#
# It covers [chapter 1](../notebooks/01-introduction/introduction.py), the worked examples of
# [chapter 2](../notebooks/02-patterns/patterns.py) and
# [appendix A](../notebooks/a-expected-persistence/expected_persistence.py). The studies on all of the
# thesis's instances, and its chapters 3 to 7, are not here yet. The book is an independent
# reproduction, not the author's work.
#
# ## What it found
#
# **The thesis's examples P1 to P4 were never published, so we work on stand-ins** from the same
# generator, [chosen by a fixed rule](departures.md#the-instances). Their digits cannot match the
# thesis's. Its claims can, and each is judged by a criterion that was fixed in advance.

# %% tags=["parameters", "remove-cell"]
solver = "native"

# %% tags=["remove-input"]
from cflp_core.compendium.cases import load_cases
from cflp_core.compendium.claims import verdicts
from cflp_core.compendium.pages import listing, say, show_table
from cflp_core.compendium.results import speed_summary, stored_result

cases = load_cases(["P1", "P2", "P3", "P4"], solver=solver)
table = verdicts(cases)
ruled = verdicts([case.at_rule_reward() for case in cases])
show_table(
    table.drop(columns="criterion"),
    "{count} of {total} claims are reproduced. The chapters give the criteria and the evidence.",
    count=(table.verdict == "reproduced").sum(),
    total=len(table),
)
say(
    "The stand-ins differ in profit margin as well as in capacity, as the thesis's examples "
    "appear to. When one rule sets all rewards, these verdicts change: {changed}.",
    changed=listing(
        f"{row.id} ({row.verdict})" for row in ruled[ruled.verdict != table.verdict].itertuples()
    ),
)
say(
    "The solves run on the package's [own exact engine](../notebooks/engine/speed.py). "
    + speed_summary(stored_result("speed").results)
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
# ```
#
# [Running things](running.md) has the commands and parameters, and [Instances](instances.md) shows how
# to bring your own network. [Departures from the thesis](departures.md) lists every place where we had
# to correct it or make a choice.
