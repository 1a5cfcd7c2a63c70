"""Which designs meet the limits?"""
