"""The reference ECU, a module a function. It knows only what arrives on the wire."""
