"""Which design is best, to within an indifference and tolerances?"""
