"""What does more of one objective cost in the others?"""
