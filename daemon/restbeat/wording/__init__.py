"""Puts the codes and numbers of `safety` into the words that a carer reads."""
