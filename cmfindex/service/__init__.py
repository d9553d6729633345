"""The HTTP API and the search page, over `Index`. It needs the `serve` extra."""
