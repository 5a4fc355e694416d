"""`ooc polynomial`"""
