"""``cflp study``: the computations behind ``data/results``.

``experiments`` names them; ``inputs``, ``patterns``, ``regions`` and ``sweeps`` measure one instance
each; ``runner`` spreads them over workers; ``store`` holds the journal and the result files.
"""
