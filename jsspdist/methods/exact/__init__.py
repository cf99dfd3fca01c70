"""The methods built on constraint propagation: tree searches, large-neighbourhood search and shaving.

The modules `tree` and `neighbourhoods` hold the code that the methods share.
"""
