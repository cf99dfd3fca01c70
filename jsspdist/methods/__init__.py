"""The solving methods, with a folder for each family.

`contract` defines the interface that every method implements, and `registry` lists the methods by name.
"""
