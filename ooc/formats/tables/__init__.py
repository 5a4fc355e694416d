"""Tables of threshold estimators, however they were saved. No digit passes through a float."""
