"""How much does each design change each output?"""
