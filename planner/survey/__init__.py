"""The frontier in pieces, with how far each is and what may lie behind it, as a user's own strategy is offered it."""
