"""Numbers, dates, units and headers, as people write them."""
