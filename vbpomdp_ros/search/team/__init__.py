"""Several seekers: what each means to do, what it leaves to the others, and who gives way."""
