"""`ooc threshold`"""
