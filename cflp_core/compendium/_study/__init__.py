"""``cflp study``: the computations behind ``data/results``.

``experiments`` names them; ``runner`` spreads them over workers, and ``store`` holds the journal and
the result files. The other modules measure one instance each.
"""
