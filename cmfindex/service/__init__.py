"""The HTTP API and the page for the browser, over `Index`. It needs the `serve` extra."""
