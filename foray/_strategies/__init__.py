"""From a name or a user's function to a strategy: what that function is shown, how it is found, and how it travels."""
