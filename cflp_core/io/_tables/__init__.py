"""Reading a network from the tables that people have: CSV files, a workbook or data frames.

``sheets`` turns each into rows of cells, ``finding`` tells which is which, ``table`` finds headers and
columns, ``numbers`` reads figures in any usual spelling, ``lanes`` reads the costs, and ``network``
joins them. Where two readings are possible, it asks.
"""
