"""Whether to call someone: measure -> observe -> judge -> alarm. docs/safety.md gives the laws that it keeps."""
