"""One table of rules, one state machine. Both see nothing but events."""
