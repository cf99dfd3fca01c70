"""Makes tables, charts, HTML pages and exports from results and run folders. Nothing here runs a search."""
