"""The console: a page, and the server behind it. It knows a search only as a `Link`."""
