"""How sensors report and how targets move. Each model is one class, found by an entry point."""
