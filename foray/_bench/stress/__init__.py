"""`foray bench stress`: large sizes, a loaded link, long runs and faulty robots."""
