"""How far a score can be trusted: the block bootstrap over days, intervals, and paired tests."""
