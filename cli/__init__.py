"""The `npistan` commands: parse, call one function, print."""
