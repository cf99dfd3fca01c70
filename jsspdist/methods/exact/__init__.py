"""Tree searches, on the whole problem or on neighbourhoods. `tree` and `neighbourhoods` serve them."""
