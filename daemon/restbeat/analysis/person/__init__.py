"""The person: readings -> one observation a second -> one state machine. docs/person.md draws it."""
