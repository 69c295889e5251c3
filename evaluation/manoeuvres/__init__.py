"""What is driven in each kind of case, with the assumed values that shape it."""
