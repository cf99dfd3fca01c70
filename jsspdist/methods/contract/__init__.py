"""What every method is: a task and its context come in, an outcome goes out."""
