"""Tables, charts, pages and exports, from results and run folders. Nothing here solves."""
