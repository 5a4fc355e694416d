"""`ooc probability`"""
