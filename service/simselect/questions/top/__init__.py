"""Which designs are the best few?"""
