"""Which design is best, as far as a budget can show?"""
