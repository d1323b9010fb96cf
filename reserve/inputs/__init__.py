"""Files to validated arrays, through one reader."""
