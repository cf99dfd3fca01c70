"""One file a method: a task comes in, an outcome goes out. `registry` lists them."""
