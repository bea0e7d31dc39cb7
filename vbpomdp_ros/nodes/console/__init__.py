"""The two halves of `console_node`: what it shows, and what it sends."""
