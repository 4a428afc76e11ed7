"""`foray bench`: whole simulated runs, scored and compared."""
